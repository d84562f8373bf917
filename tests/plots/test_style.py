import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.image import imread

from grnlib import plots


def test_a_saved_figure_has_the_same_bytes_on_another_day_and_keeps_its_layout(tmp_path, monkeypatch):
    for day in ("0", "86400"):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", day)
        with mpl.rc_context():
            plots.use_style()
            figure = Figure()
            figure.gca().set(xlabel="time", ylabel="level")
            engine = figure.get_layout_engine()
            plots.save_figure(figure, tmp_path / day, "course")
        assert engine and figure.get_layout_engine() is engine
    first, second = ({path.name: path.read_bytes() for path in tmp_path.glob(f"{day}/figures/*")} for day in (0, 86400))
    assert first == second and first["course.pdf"].startswith(b"%PDF")
    picture = imread(tmp_path / "0" / "figures" / "course.png")
    assert picture.min() < 0.5 and (picture[[0, -1]] == 1).all() and (picture[:, [0, -1]] == 1).all()
