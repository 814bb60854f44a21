"""What a block keeps of each lane's dispatch on the network."""


class Route:
    """One lane's hour on the network."""

    state: int
    curtailed: float
    spilled: float  # of the profile
    unserved: float
    overgeneration: float


class BusResult:
    price: float
    curtailed: float
    spilled: float
    unserved: float
    overgeneration: float


class LineResult:
    link_mw: float
    shadow_price: float
