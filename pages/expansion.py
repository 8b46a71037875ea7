from planning.dashboard import router
from planning.dashboard.expansion.page import render

router.show(render)
