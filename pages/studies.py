from planning.dashboard import router, studies_page

router.show(studies_page.render)
