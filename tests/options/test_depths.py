import pytest

import sampdesign as sd
from sampdesign.options.depths import depths_of


@pytest.mark.parametrize(
    "text", ["", "20", "20-0", "0-20,0-20", "0-20cm,8-16in", "0-7,5", "-5-0", "0-nan", [5]]
)
def test_depths_that_make_no_sense_are_refused(text):
    with pytest.raises(sd.InputError, match="`depths`"):
        depths_of(text)
