import planning
from tests.routing.towns import proposed, streets_text

BUSES = "bus,type,p_kw,x,y\nS,substation,,0,0\na,load,100,300,400"
SET = "--set nominal_kv=11 --set xy_unit=m"


def test_a_bus_table_alone_becomes_a_case_to_plan(run, tmp_path):
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "buses.csv").write_text(BUSES)
    streets = streets_text([[0, 0], [300, 0], [300, 400]])
    (tmp_path / "streets.geojson").write_text(streets)
    assert "xy_unit" in run("routes new out", status=2).output
    assert "longer than 0.6 km" in run(f"routes new out {SET} --max-km 0.6", status=2).output
    run(f"routes new new {SET}", status=2)
    run(f"routes new streets.geojson {SET} --streets streets.geojson", status=2)
    run(f"routes new out {SET} --streets absent.geojson", status=2)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new", "streets.geojson"]
    assert (tmp_path / "streets.geojson").read_text() == streets

    said = run(f"routes new out {SET} --streets streets.geojson").output
    assert "Proposed 2 routes, 1.4 km in all" in said
    assert [km for _, km, _ in proposed(planning.read_case("out"))] == [0.7, 0.7]
    assert "no further route" in run("routes out again.zip").output
