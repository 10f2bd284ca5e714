"""The library's own errors and notices, retold. Users' text in them looks like our own."""

import json
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

import sampdesign as sd
from sampdesign.language import FLAGS, Labels, Voice
from tests.cases import SPHERICAL

PT, US = Voice("pt"), Voice("en", "us")
NAME = "Talhão 3, 25.5 ha, soja"
RELEASED = Path(__file__).parent.parent / "fixtures" / "eb2d4f1"


def error_of(call, *arguments, **options):
    with pytest.raises(sd.SampdesignError) as caught:
        call(*arguments, **options)
    return str(caught.value)


def starting(words, notices):
    (notice,) = (notice for notice in notices if notice.startswith(words))
    return notice


@pytest.fixture(scope="module")
def plan():
    return sd.plan("100x100", "typical:ph", field_sd=0.4, samples=4, layout="square")


def test_an_error_made_of_several_messages():
    error = error_of(sd.plan, "100x100", SPHERICAL, target=0.05, name="clay in %")
    assert PT.retell(error) == (
        "Para clay in %: Não é possível atingir a meta de 0,05: a variância em um ponto nunca fica "
        "abaixo do efeito pepita, 0,1.\nAumente a meta para além disso (dp 0,316). Ou mapeie "
        "médias: de células, com `support=20`, ou de amostras compostas, com `cores=10`."
    )
    assert Voice("pt", naming=Labels()).retell(error).endswith("para além disso (dp 0,316).")


def test_choices_to_be_typed_are_not_translated():
    assert PT.retell(error_of(sd.grid, "100x100", spacing=20, layout="sqare")).startswith(
        "Valor desconhecido para `layout`: 'sqare'. Você quis dizer 'square'? Escolha entre: square"
    )


def test_what_was_read_from_a_file(field):
    told = PT.retell(field.source)
    assert told.startswith("Leitura de field.geojson: camada '")
    assert "1 área, em WGS 84" in told
    assert told.endswith("perto de 24,99 S, 51,87 O, com cálculos em EPSG:32722.")


def test_the_reason_for_a_plan(plan):
    assert PT.retell(plan.reason).startswith("A malha quadrada foi a solicitada.")


def test_a_reason_with_a_tie():
    plan = sd.plan("100x100", SPHERICAL, target=0.75)
    assert PT.retell(plan.reason).startswith(
        "A malha quadrada atinge a meta com o menor número de amostras. Ela empata com as malhas "
        "triangular e retangular, e é mais fácil de demarcar."
    )


@pytest.mark.parametrize(("voice", "word"), [(US, "layer"), (Voice("pt", "us"), "camada")])
def test_the_name_of_a_layer_is_kept(tmp_path, voice, word):
    ring = "<coordinates>-51,-25 -51,-25.01 -51.01,-25 -51,-25</coordinates>"
    area = f"<Polygon><outerBoundaryIs><LinearRing>{ring}</LinearRing></outerBoundaryIs></Polygon>"
    folder = f"<Folder><name>{NAME}</name><Placemark>{area}</Placemark></Folder>"
    (path := tmp_path / "farm.kml").write_text(f"<kml>{folder}</kml>", "utf-8")
    assert f"{word} '{NAME}'" in voice.retell(sd.read_region(path).source)


def test_columns_that_are_also_our_words_are_kept(tmp_path):
    (path := tmp_path / "a.csv").write_text("edge,grid,field\n1,2,3\n4,5,6\n")
    told = PT.retell(error_of(sd.read_region, path))
    assert "As colunas são: edge, grid, field." in told


@given(st.text(st.sampled_from("ab 1.,'{}[]-"), max_size=12).map("x{}x".format))
def test_any_text_of_the_user_comes_through(word):
    error = error_of(sd.grid, "100x100", spacing=20, layout=word)
    assert PT.retell(error).startswith(f"Valor desconhecido para `layout`: '{word}'. ")


def test_a_flag_in_users_text_is_not_renamed():
    error = error_of(sd.grid, "100x100", spacing=20, layout="{--layout} [[--layout]]")
    assert PT.retell(error, {"--layout": "Disposição"}).startswith(
        "Valor desconhecido para Disposição: '{--layout} [[--layout]]'."
    )


def test_lengths_are_converted_only_where_they_are_known_to_be_metres(field):
    plain = error_of(sd.grid, "60.96x100", spacing=20, headland=45.72)
    assert US.retell(plain).startswith(
        "A headland of 150 ft leaves no field: no place is more than 100 ft"
    )
    assert US.retell(plain, metres=False) == plain
    mapped = error_of(sd.grid, field, spacing=20, headland=304.8)
    assert US.retell(mapped, metres=False).startswith("A headland of 1,000 ft leaves no field")


def test_a_value_to_be_typed_stays_as_the_command_reads_it(field):
    survey = sd.grid(field, spacing=50, cores=5, core_radius=15.24)
    (notice,) = (notice for notice in survey.notices if "--headland" in notice.concerns)
    told = Voice("pt", naming=FLAGS).retell(notice)
    assert "a até 15,24 m do contorno" in told and "use --headland 15.24 ou" in told
    told = Voice("pt", "us", naming=FLAGS).retell(notice)
    assert "a até 50 ft do contorno" in told and "use --headland 50ft ou" in told
    assert "use `headland=15.24` ou" in PT.retell(notice)
    assert "use Bordadura 15,24 m ou" in PT.retell(notice, {"--headland": "Bordadura"})


def test_a_saved_plan_is_still_translated(plan, tmp_path):
    sd.write_plan(plan, tmp_path, report=False)
    saved = sd.read_plan(tmp_path / "plan.json")
    assert PT.retell(starting("Only the variogram's shape", saved.notices)) == (
        "Só se usa a forma do semivariograma: ele é reescalado para que tenha desvio padrão de 0,4 "
        "neste talhão."
    )
    assert PT.retell(saved.reason) == PT.retell(plan.reason) != plan.reason


def test_notices_that_an_earlier_release_saved_stay_whole_and_in_english():
    path = RELEASED / "plan-fieldwork" / "plan.json"
    written = json.loads(path.read_text("utf-8"))["notices"]
    notices = sd.read_plan(path).notices
    assert list(notices) == written
    # The exception has no values, so it is word for word a template of today's.
    translated = [notice for notice in notices if PT.retell(notice) != notice]
    assert len(notices) == 5 and translated == [starting("The catalogue's samples", notices)]
