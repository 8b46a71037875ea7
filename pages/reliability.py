from planning.dashboard import reliability_page, router

router.show(reliability_page.render)
