from planning.dashboard import router
from planning.dashboard.mesh.page import render

router.show(render)
