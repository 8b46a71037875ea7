from planning.dashboard import expansion_page, router

router.show(expansion_page.render)
