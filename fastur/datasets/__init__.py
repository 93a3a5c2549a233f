"""Small public data sets for examples and tests."""

from pathlib import Path as _Path

from fastur._core.arguments import one_of as _one_of
from fastur._files.read import read as _read
from fastur._inputs.dataset import Dataset as _Dataset
from fastur._interface.public import public as _public
from fastur._lazy import publish_loaded as _publish_loaded
from fastur.kernels.runtime.arrays import Floats as _Floats

__all__ = ["air_passengers", "co2", "danish_money", "nelson_plosser", "path"]

_publish_loaded()

_FILES = {
    "nelson_plosser": "nelson_plosser.csv",
    "co2": "co2_1959_1997.csv",
    "air_passengers": "air_passengers.csv",
    "danish_money": "danish_money.csv",
}


@_public
def path(name: str) -> _Path:
    """The CSV file behind a data set.

    Parameters
    ----------
    name
        "nelson_plosser", "co2", "air_passengers" or "danish_money".

    Returns
    -------
    Path
        The file, inside the installed package.

    Examples
    --------
    >>> import fastur
    >>> fastur.datasets.path("air_passengers").name
    'air_passengers.csv'
    """
    return _Path(__file__).with_name(_FILES[_one_of("name", name, _FILES)])


@_public
def nelson_plosser() -> _Dataset:
    """14 annual US macroeconomic series, 1860-1988.

    Returns
    -------
    Dataset
        The series by name, with NaN before each begins. All are logarithms except `interest`.
        `M` is the money stock.

    Examples
    --------
    >>> import fastur
    >>> list(fastur.datasets.nelson_plosser())[:4]
    ['cpi', 'employmt', 'gnpdefl', 'nomgnp']

    References
    ----------
    Nelson and Plosser (1982), Journal of Monetary Economics 10, 139-162. Extended by Schotman and
    van Dijk (1991), as distributed in R's urca package.
    """
    return _read(path("nelson_plosser"))


@_public
def danish_money() -> _Dataset:
    """The demand for money in Denmark: four quarterly series, from 1974 Q1 to 1987 Q3.

    Returns
    -------
    Dataset
        `LRM` and `LRY` are the logarithms of real money (M2) and real income. `IBO` and `IDE` are
        the rates on bonds and on bank deposits.

    Examples
    --------
    >>> import fastur
    >>> list(fastur.datasets.danish_money())
    ['LRM', 'LRY', 'IBO', 'IDE']

    References
    ----------
    Johansen and Juselius (1990), Oxford Bulletin of Economics and Statistics 52, 169-210, as
    distributed in R's urca package.
    """
    return _read(path("danish_money"))


@_public
def co2() -> _Floats:
    """Monthly CO2 at Mauna Loa, 1959-1997.

    From Keeling and Whorf, Scripps Institution of Oceanography, as distributed with R.

    Returns
    -------
    ndarray
        Parts per million.

    Examples
    --------
    >>> import fastur
    >>> fastur.datasets.co2()[:2].tolist()
    [315.42, 316.31]
    """
    return _read(path("co2"))["co2"]


@_public
def air_passengers() -> _Floats:
    """Monthly international airline passengers, 1949-1960.

    From Box and Jenkins, as distributed with R.

    Returns
    -------
    ndarray
        Thousands of passengers.

    Examples
    --------
    >>> import fastur
    >>> fastur.datasets.air_passengers()[:3].tolist()
    [112.0, 118.0, 132.0]
    """
    return _read(path("air_passengers"))["passengers"]
