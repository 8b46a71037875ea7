from planning.dashboard import mesh_page, router

router.show(mesh_page.render)
