import subprocess
import sys

import pytest

from sampdesign.language import LANGUAGES, upkeep
from sampdesign.language.catalogue import FOLDER, read


@pytest.mark.parametrize("language", [code for code in LANGUAGES if code != "en"])
def test_every_catalogue_is_complete_and_current(language):
    faults = list(upkeep.faults(FOLDER / f"{language}.po", upkeep.templates()))
    assert not faults, "\n".join(["Run `python -m sampdesign.language`, and translate:", *faults])


def test_templates_are_found_in_modules_and_pages(tmp_path):
    (tmp_path / "a.py").write_text('InputError("No {a}", a=Message("b")); say("ox"); draw("No")')
    (tmp_path / "b.jinja").write_text('{{ plural(n, "ox", "oxen") }} {{ say("{a}: {b}") }}')
    assert set(upkeep.templates(tmp_path)) == {"No {a}", "b", ("ox", "oxen")}


def test_a_new_catalogue_shows_each_kind_of_fault(tmp_path):
    upkeep.start(tmp_path, "es_AR")
    path = tmp_path / "es.po"
    own = {
        "Take {count} samples.": "Tome {count} muestras.",
        "It costs {cost}.": "Cuesta {costo}.",
        "Raise {--budget}": "Suba el presupuesto",
        "A brace": "Una {",
        "Gone": "Ido",
        "ox": "buey",
    }

    def source(*phrases):
        return dict.fromkeys(phrases, "a.py")

    upkeep.update(path, source(*own))
    written = read(path)
    for english, text in own.items():
        written[english].string = text
    upkeep.write(path, written)
    assert set(upkeep.faults(path, source(*(own.keys() - {"Gone"}), "New"))) == {
        "missing: 'New'",
        "stale: 'Gone'",
        "fields or flags differ: 'It costs {cost}.'",
        "fields or flags differ: 'Raise {--budget}'",
        "fields or flags differ: 'A brace'",
    }
    reworded = source("Take {count} more samples.", ("ox", "oxen"))
    upkeep.update(path, reworded)
    assert list(upkeep.faults(path, reworded)) == [
        "fuzzy: 'Take {count} more samples.'",
        "missing: 'ox'",
    ]
    assert read(path)["Take {count} more samples."].string == "Tome {count} muestras."


def test_english_does_not_load_babel():
    script = (
        "import sys; from sampdesign.language import Voice; us = Voice('en', 'us');"
        "us.plural(2, '{count} ox', '{count} oxen'); print(us.area(1e4, 'm'));"
        "us.retell('The headland'); print('babel' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["2.47", "acres", "False"]
