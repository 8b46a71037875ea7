from streamlit.testing.v1 import AppTest

from tests.dashboard.test_pages import APP, run, said, solve


def test_one_click_compares_the_methods_on_the_town():
    app = run(AppTest.from_file(APP, default_timeout=60))
    assert said(app.markdown, "generated town, picked because the methods differ on it with 10")
    workspace = solve(app, "compare_town").session_state["workspace"]
    meshes = workspace.fresh_meshes
    assert workspace.mesh_options.ties == len(meshes["ahc"].ties) == 10
    assert meshes["ahc"].topologies < meshes["vnd"].topologies < meshes["bvns"].topologies
