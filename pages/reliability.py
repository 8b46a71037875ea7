from planning.dashboard import router
from planning.dashboard.reliability.page import render

router.show(render)
