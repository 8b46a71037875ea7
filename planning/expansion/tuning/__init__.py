"""`TUNING` holds what only steers speed and effort. No plan's validity and no proof rests on it.

Read a field where it is used. A kernel cannot, so its module binds the field to a name on import.
"""

from typing import NamedTuple

from planning.expansion.tuning.bounds import ConeTuning, PartitionTuning, ProofTuning
from planning.expansion.tuning.devices import BanksTuning, DevicesTuning, PlacingTuning
from planning.expansion.tuning.levels import LevelPricesTuning, LevelRoundingTuning, LevelsTuning
from planning.expansion.tuning.searching import (
    AnnealingTuning,
    DivesTuning,
    SearchTuning,
    SizingTuning,
)
from planning.expansion.tuning.secure import (
    SecureDevicesTuning,
    SecureProofTuning,
    SecureSearchTuning,
    SecureTuning,
    WitnessesTuning,
)
from planning.expansion.tuning.shortlist import ShortlistPricesTuning, ShortlistTuning
from planning.expansion.tuning.solving import (
    DiagnosisTuning,
    EngineTuning,
    OpenModelTuning,
    OpenPointsTuning,
    OtherwiseTuning,
    SolversTuning,
    StartTuning,
    SwitchingsTuning,
)
from planning.expansion.tuning.stages import JointTuning, StagedSearchTuning, StagesTuning
from planning.expansion.tuning.units import RegroupingTuning, UnitsTuning


class Tuning(NamedTuple):
    engine: EngineTuning = EngineTuning()
    solvers: SolversTuning = SolversTuning()
    start: StartTuning = StartTuning()
    switchings: SwitchingsTuning = SwitchingsTuning()
    open_points: OpenPointsTuning = OpenPointsTuning()
    diagnosis: DiagnosisTuning = DiagnosisTuning()
    otherwise: OtherwiseTuning = OtherwiseTuning()
    open_model: OpenModelTuning = OpenModelTuning()
    search: SearchTuning = SearchTuning()
    annealing: AnnealingTuning = AnnealingTuning()
    dives: DivesTuning = DivesTuning()
    sizing: SizingTuning = SizingTuning()
    cone: ConeTuning = ConeTuning()
    partition: PartitionTuning = PartitionTuning()
    proof: ProofTuning = ProofTuning()
    units: UnitsTuning = UnitsTuning()
    regrouping: RegroupingTuning = RegroupingTuning()
    levels: LevelsTuning = LevelsTuning()
    level_prices: LevelPricesTuning = LevelPricesTuning()
    level_rounding: LevelRoundingTuning = LevelRoundingTuning()
    shortlist: ShortlistTuning = ShortlistTuning()
    shortlist_prices: ShortlistPricesTuning = ShortlistPricesTuning()
    devices: DevicesTuning = DevicesTuning()
    placing: PlacingTuning = PlacingTuning()
    banks: BanksTuning = BanksTuning()
    stages: StagesTuning = StagesTuning()
    staged_search: StagedSearchTuning = StagedSearchTuning()
    joint: JointTuning = JointTuning()
    secure: SecureTuning = SecureTuning()
    secure_devices: SecureDevicesTuning = SecureDevicesTuning()
    secure_search: SecureSearchTuning = SecureSearchTuning()
    witnesses: WitnessesTuning = WitnessesTuning()
    secure_proof: SecureProofTuning = SecureProofTuning()


TUNING = Tuning()
