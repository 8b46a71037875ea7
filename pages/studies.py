from planning.dashboard import router
from planning.dashboard.studies.page import render

router.show(render)
