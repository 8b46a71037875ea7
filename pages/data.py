from planning.dashboard import router
from planning.dashboard.data.page import render

router.show(render)
