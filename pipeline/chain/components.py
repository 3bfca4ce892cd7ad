"""Which exposure each model of a component has."""

from blastrel.pipeline.chain.exposure import Exposure
from blastrel.pipeline.chain.external import ExternalExposure
from blastrel.pipeline.chain.hooks import Hooks
from blastrel.pipeline.chain.oscillating import OscillatingExposure
from blastrel.pipeline.chain.tabulated import TableExposure
from blastrel.pipeline.study.component_schema import External, Table
from blastrel.pipeline.study.schema import Scenario, Study


def exposure_of(study: Study, scenario: Scenario, name: str, hooks: Hooks) -> Exposure:
    component = study.components[name]
    if isinstance(component, External):
        return ExternalExposure(study, scenario, name, hooks)
    return (TableExposure if isinstance(component, Table) else OscillatingExposure)(study, scenario, name)
