from planning.dashboard import data_page, router

router.show(data_page.render)
