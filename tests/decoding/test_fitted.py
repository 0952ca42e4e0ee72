"""Settings by name."""

from benchmarks.passes import PASSES
from benchmarks.trials import Settings
from t3ms.decoding.fitted import with_settings
from t3ms.decoding.performance import DecodingOptions


def test_a_nested_setting_changes_alone():
    options = with_settings(DecodingOptions(), {"beats.bars.odd_cost": 9})
    assert options.beats.bars.odd_cost == 9
    usual = DecodingOptions().beats.bars.odd_cost
    assert with_settings(options, {"beats.bars.odd_cost": usual}) == DecodingOptions()


def test_every_pass_is_on_and_can_be_switched_off():
    shipped = Settings(DecodingOptions.fitted_for("compact"))
    assert all(with_settings(shipped, each.off) != shipped for each in PASSES.values())
