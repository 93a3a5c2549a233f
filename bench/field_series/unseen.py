"""Families that `diagnose` was never tuned on, under the labels that their fields accept.

The series were chosen for what they measure. Tuning on them would spoil them as a measure.
"""

import pandas as pd
from numpy import log

from .reading import Label, Whole
from .table import AT_MOST_ONE, FLAT, HISTORY, ONE, ONE_OR_TWO, PWT

FLAT_OR_TREND = Label((0,), detrending_is_right=True)
ONE_OR_TREND = Label((1,), detrending_is_right=True)


def on(column):
    return lambda rows: pd.DatetimeIndex(rows[column]).tz_localize(None)


def since(start, every):
    # In seconds, because nanoseconds do not reach back to 1629.
    return lambda rows: pd.date_range(start, periods=len(rows), freq=every, unit="s")


def years(column, century=0):
    def clock(rows):
        names = (rows[column].astype(int) + century).to_numpy(str)
        return pd.DatetimeIndex(names.astype("datetime64[s]"))

    return clock


def months(year, month):
    return lambda rows: pd.to_datetime({"year": rows[year], "month": rows[month], "day": 1})


def days(column, zero):
    return lambda rows: pd.to_datetime(rows[column], unit="D", origin=zero)


def beaver_times(rows):
    """From the day of 1990 and the time as hhmm."""
    minutes = 60 * (rows["time"] // 100) + rows["time"] % 100
    return days("day", "1989-12-31")(rows) + pd.to_timedelta(minutes, unit="min")


def in_force(rates):
    """A rate holds until the next is set."""
    return pd.Series(rates).ffill().to_numpy()


CASES, GRUNFELD, CALLS = "dslabs/us_contagious_diseases", "AER/Grunfeld", "fpp3/bank_calls"
YEAR, CAPITAL_YEAR, TIME = years("year"), years("Year"), years("time")
DATE = on("date")

# fmt: off
UNSEEN = {
    # One reading for each trial, batch or event, in their order.
    ("readings", FLAT): [
        Whole("HistData/Michelson", "velocity"),
        Whole("HistData/Cavendish", "density"),
        Whole("openintro/winery_cars", "time_until_next"),
        Whole("MASS/geyser", "waiting, duration"),
        Whole("datasets/faithful", "eruptions"),
        Whole("evir/danish", "dat"),
        Whole("evir/nidd.thresh", "dat"),
        Whole("DAAG/hurricNamed", "LF.PressureMB"),
        Whole("openintro/earthquakes", "richter"),
        # Process control models a plant's readings both as ARMA and as IMA(1, 1).
        Whole("modeldata/chem_proc_yield", "yield, bio_material_01, man_proc_09",
              label=AT_MOST_ONE),
    ],
    ("physiology", FLAT): [
        Whole("MASS/beav1", "temp", clock=beaver_times, every="10min"),
        Whole("MASS/beav2", "temp", clock=beaver_times, every="10min"),
        Whole("datasets/lh", "value"),
        Whole("itsadug/eeg", "Ampl", of="Electrode: Fz, Oz, T7"),
        Whole("Stat2Data/RepeatedPulse", "Pulse"),
        Whole("nlme/Ovary", "follicles", of="Mare: 1, 4, 8"),
        Whole("Stat2Data/Pedometer", "Steps"),
        Whole("Stat2Data/WalkTheDogs", "StepCount"),
    ],
    ("accidents", FLAT): [
        Whole("pscl/prussian", "y", of="corp: G, XI", clock=years("year", 1800)),
        Whole("MASS/Traffic", "y", of="year: 1961, 1962"),
        Whole("boot/coal", "count", clock=years("date"), every="YS"),
        Whole("datasets/Seatbelts", "rear", 12, clock=since("1969", "MS"), label=AT_MOST_ONE),
        Whole("datasets/Seatbelts", "VanKilled", 12, clock=since("1969", "MS"), label=ONE_OR_TREND),
        Whole("MASS/accdeaths", "value", 12, clock=since("1973", "MS"), label=AT_MOST_ONE),
        Whole("wooldridge/traffic2", "totacc", 12, clock=since("1981", "MS"), label=ONE_OR_TREND),
        Whole("wooldridge/driving", "totfatpvm", of="state: 1, 5", clock=YEAR, label=ONE_OR_TREND),
        Whole("stevedata/DST", "ddfat", clock=YEAR, label=ONE_OR_TREND),
        Whole("stevedata/asn_stats", "airacc", clock=YEAR, label=AT_MOST_ONE),
    ],
    # An endemic disease cycles about a level, until a vaccine comes.
    ("disease", FLAT): [
        Whole(CASES, "rate", clock=YEAR, during=("1928", "1962"),
              of="what: Measles in New York, Measles in Ohio, Measles in Wisconsin"),
        Whole("DAAG/poxetc", "fpox2all", clock=since("1629", "YS"), during=("1701", "1800")),
        Whole("DAAG/whoops", "ratio", clock=since("1740", "YS"), label=AT_MOST_ONE),
        Whole(CASES, "rate", clock=YEAR, every="YS", label=AT_MOST_ONE,
              of="what: Polio in Illinois, Pertussis in Massachusetts, Measles in California"),
        Whole(CASES, "rate", of="what: Hepatitis A in Texas", clock=YEAR, label=ONE_OR_TREND),
        Whole("lattice/melanoma", "incidence", clock=YEAR, label=ONE_OR_TREND),
        Whole("datasets/mdeaths", "value", 12, clock=since("1974", "MS"), label=FLAT_OR_TREND),
        Whole("datasets/fdeaths", "value", 12, clock=since("1974", "MS"), label=FLAT_OR_TREND),
    ],
    ("lakes_ice_cores", FLAT): [
        Whole("DAAG/greatLakes", "Erie, Ontario, StClair", clock=since("1918", "YS")),
        Whole("datasets/LakeHuron", "value", clock=TIME, label=FLAT_OR_TREND),
        # The same lake, from where that record ends.
        Whole("DAAG/greatLakes", "michHuron", clock=since("1918", "YS"), during=("1973", None),
              label=AT_MOST_ONE),
        Whole("texmex/portpirie", "SeaLevel", clock=CAPITAL_YEAR),
        # Eight glacial cycles.
        Whole("DAAG/edcT", "dT"),
        Whole("DAAG/edcCO2", "co2"),
    ],
    # The field is split between a unit root and a trend, and nobody takes these for level.
    ("warming", ONE_OR_TREND): [
        Whole("stevedata/LOTI", "value", 12, clock=DATE),
        Whole("dslabs/temp_carbon", "land_anomaly, ocean_anomaly", clock=YEAR),
        Whole("DAAG/bomregions2021", "northAVt, tasAVt, swAVt", clock=CAPITAL_YEAR),
        Whole("Stat2Data/SeaIce", "Extent", clock=CAPITAL_YEAR),
        Whole("stevedata/arcticseaice", "value", clock=YEAR),
        Whole("stevedata/sealevels", "adjlev, adjlev_noaa", clock=YEAR),
    ],
    ("energy_emissions", ONE): [
        Whole("dslabs/temp_carbon", "carbon_emissions", 1, log, clock=YEAR),
        Whole("openintro/sa_gdp_elec", "co2", clock=YEAR),
        Whole("fpp2/oil", "value", clock=TIME),
        Whole("AER/NaturalGas", "consumption", of="state: NY, MI, TX", clock=YEAR),
        Whole("AER/OECDGas", "gas", of="country: Japan, Spain, Denmark", clock=YEAR),
        Whole("Stat2Data/ResidualOil", "Oil", 4, clock=since("1983", "QS")),
        Whole("Stat2Data/HeatingOil", "FuelOil", 12, clock=since("1983", "MS"), label=ONE_OR_TREND),
        Whole("stevedata/ODGI", "cfc12", of="cat: Mid-Lat", clock=YEAR, label=ONE_OR_TWO),
    ],
    # Set by law or by a regulator, and each change stays.
    ("administered", ONE): [
        Whole("stevedata/min_wage", "wage", 12, in_force, clock=DATE, every="MS"),
        Whole("Stat2Data/USstamps", "Price", 1, in_force, clock=CAPITAL_YEAR, every="YS"),
        Whole("stevedata/arg_tariff", "tariffrate", clock=YEAR),
        Whole("wooldridge/prminwge", "avgmin, avgcov", clock=YEAR),
        Whole("wooldridge/fertil3", "pe", clock=YEAR),
        Whole("stevedata/commodity_prices", "sugar_eu", 12, clock=DATE),
        Whole("AER/NaturalGas", "price, eprice", of="state: CA", clock=YEAR, label=ONE_OR_TWO),
        Whole("openintro/house", "seats", clock=years("year_start")),
    ],
    ("budgets_shares", ONE_OR_TREND): [
        Whole(HISTORY, "fedSurplus_pGDP", clock=CAPITAL_YEAR, during=("1791", None), label=FLAT),
        Whole(HISTORY, "fedDebt_pGDP", clock=CAPITAL_YEAR, during=("1791", None),
              label=AT_MOST_ONE),
        Whole("wooldridge/intdef", "rec, out", clock=YEAR, label=AT_MOST_ONE),
        Whole(PWT, "labsh", of="isocode: USA, FRA, AUS", clock=YEAR),
        Whole("Ecdat/USFinanceIndustry", "FinanceProportion", clock=YEAR, during=("1946", None)),
        Whole("stevedata/usa_tradegdp", "import_share", clock=YEAR, during=("1946", None)),
        Whole("Ecdat/USnewspapers", "newspaperAds_p_GDP", clock=CAPITAL_YEAR, label=ONE_OR_TWO),
        Whole("ggplot2/economics", "psavert", 12, clock=DATE, label=AT_MOST_ONE),
    ],
    # Opinion is usually found to be fractionally integrated. Election results swing back.
    ("polls_votes", AT_MOST_ONE): [
        Whole("datasets/presidents", "value", 4, clock=since("1945", "QS")),
        Whole("wooldridge/approval", "approve", 12, clock=months("year", "month")),
        Whole("stevedata/thatcher_approval", "thatcher_sat, opp_sat", 12, clock=DATE, every="MS"),
        Whole("pscl/AustralianElectionPolling", "ALP, Green", 12, clock=on("endDate"), every="MS"),
        Whole("dslabs/polls_2008", "margin", 7, clock=days("day", "2008-11-04"), every="D"),
        Whole("dslabs/brexit_polls", "spread", 1, clock=on("enddate"), every="W"),
        Whole("pscl/AustralianElections", "ALP2PP", label=FLAT),
        Whole("pscl/presidentialElections", "demVote", of="state: Ohio, Pennsylvania", clock=YEAR,
              label=FLAT),
    ],
    ("firms", ONE): [
        Whole(GRUNFELD, "capital", of="firm: General Electric, Union Oil", clock=YEAR,
              label=ONE_OR_TWO),
        Whole(GRUNFELD, "invest", of="firm: Chrysler, Westinghouse", clock=YEAR,
              label=ONE_OR_TREND),
        Whole(GRUNFELD, "value", of="firm: IBM", clock=YEAR, label=ONE_OR_TWO),
        Whole("AER/USAirlines", "cost", 1, log, of="firm: 1, 4", clock=YEAR, label=ONE_OR_TWO),
        Whole("datasets/BJsales", "value", label=ONE_OR_TWO),
        Whole("datasets/freeny", "y", 4, clock=since("1962-04", "QS"), label=ONE_OR_TREND),
        Whole("Ecdat/PE", "earnings", 1, log, clock=since("1871", "YS"), label=ONE_OR_TREND),
        Whole("AER/ConsumerGood", "share, distribution", 1, clock=since("1989-03-13", "W-MON")),
        Whole("AER/DutchAdvert", "tv, radio", 13, clock=since("1978-01-02", "28D")),
    ],
    ("fertility_schooling", ONE_OR_TWO): [
        Whole("dslabs/gapminder", "fertility", of="country: Iran, Mexico, Niger, Sweden, Thailand",
              clock=YEAR),
        Whole(PWT, "hc", of="isocode: ESP, FIN, JPN", clock=YEAR),
        Whole("carData/Bfox", "partic", clock=since("1946", "YS")),
        Whole("wooldridge/fertil3", "gfr", clock=YEAR, label=ONE),
        Whole("openintro/present", "girls", clock=YEAR, label=ONE),
        Whole("HistData/Arbuthnot", "Ratio", clock=CAPITAL_YEAR, label=FLAT),  # boys to girls
    ],
    ("commodities", ONE): [
        Whole("arch/wti", "DCOILWTICO", clock=lambda rows: rows.index, during=("2009", None)),
        Whole("quantreg/gasprice", "value", 52),
        Whole("stevedata/commodity_prices", "oil_dubai, coffee_robustas, tea_columbo", 12, log,
              clock=DATE),
        Whole("stevedata/aluminum_premiums", "price", of="group: United States, Western Europe",
              clock=DATE),
        # Real prices over a century or two, as in the debate on Prebisch and Singer's trend.
        Whole("fpp3/prices", "eggs, chicken, nails, wheat", 1, log, clock=YEAR, label=ONE_OR_TREND),
        Whole("fpp3/prices", "copper", 1, log, clock=YEAR, label=AT_MOST_ONE),
    ],
    ("calls_travel", ONE): [
        Whole(CALLS, "Calls", 169, clock=on("DateTime"), during=("2003-03-03", "2003-03-21"),
              label=FLAT),
        Whole("fpp2/hyndsight", "value", 7, clock=since("2014-04-30", "D"), label=AT_MOST_ONE),
        Whole("datasets/WWWusage", "value", label=ONE_OR_TWO),
        Whole("Ecdat/HHSCyberSecurityBreaches", "count", 12, clock=on("Breach.Submission.Date"),
              every="MS", during=("2010", "2014"), label=AT_MOST_ONE),
        Whole("fpp2/melsyd", "First.Class, Economy.Class", 52, clock=since("1987-06-22", "W-MON"),
              label=AT_MOST_ONE),
        Whole("datasets/airmiles", "value", clock=TIME, label=ONE_OR_TWO),
        Whole("AER/MotorCycles2", "value", clock=TIME, label=ONE_OR_TWO),
    ],
    # Two to four years of months or quarters.
    ("short_seasonal", FLAT): [
        Whole("mosaicData/Utilities", "ccf", 12, clock=months("year", "month"), every="MS",
              during=("2002", "2004")),
        Whole("mosaicData/Utilities", "kwh", 12, clock=months("year", "month"), every="MS",
              during=("2005", "2007")),
        Whole("mosaicData/Utilities", "gasbill", 12, clock=months("year", "month"), every="MS",
              during=("2008", None)),
        Whole("robustbase/steamUse", "Steam", 12),
        Whole("Stat2Data/PeaceBridge2003", "Traffic", 12, clock=since("2003", "MS"),
              during=("2013", None), label=AT_MOST_ONE),
        Whole("wooldridge/cement", "ipcem", 12, clock=months("year", "month"),
              during=("1987", None), label=AT_MOST_ONE),
        Whole("Ecdat/Hstarts", "hs", 4, clock=since("1960", "QS"), during=("1998", None),
              label=AT_MOST_ONE),
        Whole("fpp2/visnights", "NSWSthCo, VICWstCo", 4, clock=since("1998", "QS"),
              during=("2013", None), label=AT_MOST_ONE),
        Whole("Ecdat/StrikeNb", "strikes", 12, clock=since("1968", "MS"), during=("1974", None)),
    ],
}
# fmt: on
