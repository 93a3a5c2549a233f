"""The sources of each family, under the numbers of differences that the family accepts."""

import numpy as np
from numpy import cumsum, diff, log

from .reading import Label, Take

FLAT = Label((0,))
ONE = Label((1,))
AT_MOST_ONE = Label((0, 1), detrending_is_right=True)
ONE_OR_TWO = Label((1, 2))


def growth(values):
    return diff(log(values))


def over_4_quarters(values):
    return values[4:] - values[:-4]


def over_12_months(values):
    return values[12:] - values[:-12]


def rolling_sd(returns):
    return np.lib.stride_tricks.sliding_window_view(returns, 21).std(axis=1, ddof=1)


def monthly_sd(returns):
    return rolling_sd(returns)[::21]


def last(count):
    return -count, None


PWT, PARITY, WORLD_BANK = "stevedata/pwt_sample", "plm/Parity", "stevedata/wbd_example"
JOBS, HISTORY, RAIN = "fpp3/us_employment", "Ecdat/USGDPpresidents", "DAAG/bomregions2021"
BIRTHS, CHICAGO, CITIES = "mosaicData/Birthdays", "modeldata/Chicago", "mosaicData/Weather"
FLIGHTS, AIRPORTS, NOX = "nycflights13/flights", "nycflights13/weather", "robustbase/NOxEmissions"
HOTEL, CLEMSON = "modeldata/hotel_rates", "stevedata/clemson_temps"
HOURLY = {"clock": "time_hour", "every": "h"}
WEEKLY = {"clock": "date", "every": "W"}
ARRIVALS = {"clock": "arrival_date"}
LEFT = {"clock": "left", "every": "h"}

# fmt: off
TABLE = {
    ("macro_real", ONE): [
        Take(PWT, "rgdpna", 1, log, of="isocode: BEL, DNK, FRA, NOR, PRT, NLD"),
        Take("dslabs/gapminder", "gdp", 1, log, of="country: India, Brazil, Kenya, Mexico"),
        Take("AER/USMacroG", "gdp, invest, government", 4, log),
        Take("AER/USMacroSWM", "production", 12, log),
        Take("AER/ChinaIncome", "agriculture, industry", 1, log),
        Take("AER/OrangeCounty", "employment", 4, log),
        Take("Ecdat/Consumption", "ce", 4, log),
        Take(HISTORY, "realGDPperCapita", 1, log, cut=(0, 140)),
    ],
    ("macro_nominal", ONE_OR_TWO): [
        Take(PARITY, "lp", 4, of="country: FRA, ITA, IRL, ZAF, AUT, NOR"),
        Take("AER/USMacroG", "m1", 4, log),
        Take("AER/USMacroSW", "gdpjp", 4, log),
        Take("AER/ArgentinaCPI", "value", 4, log),
        Take("AER/FrozenJuice", "ppi", 12, log),
        Take("AER/USGasG", "newcar, transport", 1, log),
        Take("arch/core_cpi", "CPILFESL", 12, log),
        Take("Ecdat/IncomeUK", "income", 4, log),
        Take("AER/USMoney", "deflator", 4, log),
        Take("plm/Cigar", "ndi", 1, of="state: 1, 33"),
        Take(HISTORY, "fedOutlays", 1, log, cut=last(72)),
    ],
    ("growth", FLAT): [
        # The World Bank's series end with the fall of 2020, and the US receipts cross it.
        Take(WORLD_BANK, "rgdppc", 1, growth, of="iso3c: ESP, PHL, PER, THA, MUS, NZL"),
        Take(HISTORY, "fedReceipts", 1, growth, cut=last(68)),
        Take("fpp3/us_change", "Consumption, Income", 4),
        Take(PWT, "emp", 1, growth, of="isocode: AUS, GBR, FIN"),
        Take(JOBS, "Employed", 12, growth, of="Title: Mining and Logging", cut=last(291)),
        Take(JOBS, "Employed", 12, log, over_12_months, of="Title: Durable Goods", cut=last(600)),
        Take("Ecdat/Tbrate", "y", 4, diff),
        Take("statsmodels/danish_data", "lry", 4, diff),
    ],
    ("cumulative", ONE_OR_TWO): [
        Take("HistData/CholeraDeaths1849", "deaths", 7, cumsum,
             of="cause_of_death: Cholera, Diarrhaea"),
        Take("HistData/Nightingale", "Disease", 12, cumsum),
        Take("medicaldata/covid_testing", "count", 7, cumsum, of="result: positive, negative",
             clock="time"),
        Take("HistData/Snow.dates", "deaths", 7, cumsum),
        Take("dslabs/movielens", "count", 52, cumsum, clock="time", every="W"),
        Take("openintro/birds", "count", 52, cumsum, of="state: TX, FL", cut=(0, 364), **WEEKLY),
        Take(FLIGHTS, "count", 7, cumsum, of="cancelled: True", clock="due", label=ONE),
        Take("dslabs/pr_death_counts", "deaths", 7, cumsum, cut=(0, 1096), label=ONE),
        Take("Stat2Data/GrinnellHouses", "count", 12, cumsum, clock="time", every="MS", label=ONE),
        Take("datasets/discoveries", "value", 1, cumsum, label=ONE),
    ],
    ("population", ONE_OR_TWO): [
        Take("gt/countrypops", "population",
             of="country_code_3: BGR, BRA, EGY, IDN, JPN, KEN, LBN, POL"),
        Take(PWT, "pop", of="isocode: CHL, ISL, IRL, SWE"),
        Take("plm/Cigar", "pop", of="state: 5, 10"),
        Take("datasets/austres", "value", 4),
        Take("ggplot2/economics", "pop", 12),
    ],
    ("spread", FLAT): [
        Take(PARITY, "il - is", 4, of="country: AUS, BEL, GBR, JAP, NED, SWI"),
        Take("Ecdat/Irates", "r120 - r12, r6 - r1", 12),
        Take("arch/default", "BAA - AAA", 12),
        Take("AER/USMacroSW", "ffrate - tbill", 4),
        Take("statsmodels/danish_data", "ibo - ide", 4),
    ],
    ("prices", ONE): [
        Take(PARITY, "ls", 4, of="country: AUS, NZL, ZAF, SWE, ITA"),
        Take("Ecdat/DM", "s", 52),
        Take("Ecdat/Garch", "cd"),
        Take("Ecdat/Forward", "usdbp", 12),
        Take("datasets/EuStockMarkets", "DAX, CAC", 1, log),
        Take("Stat2Data/TechStocks", "AAPL, MSFT"),
        Take("fpp2/goog", "value"),
        Take("stevedata/Arca", "close"),
        Take("AER/NYSESW", "dat", 1, log),
        Take("AER/GoldSilver", "gold", 12, clock="rownames", every="MS"),
    ],
    ("returns", FLAT): [
        Take("Ecdat/CRSPday", "ge, mobil"),
        Take("Ecdat/Capm", "rfood, rdur, rcon", 12),
        Take("arch/frenchdata", "SMB, HML", 12),
        Take("AER/MarkPound", "value"),
        Take("AER/PepperPrice", "black", 12, growth),
        Take("boot/acme", "acme", 12),
        Take("openintro/stocks_18", "cat, xom", 12),
        Take("gt/sp500", "close", 1, growth, cut=(0, 750)),
        Take("stevedata/commodity_prices", "coffee_arabica, sugar_world, tea_mombasa", 12, growth,
             cut=last(276)),
    ],
    ("unemployment_interest", AT_MOST_ONE): [
        Take("AER/GermanUnemployment", "unadjusted", 4),
        Take("AER/USMacroSW", "unemp", 4),
        Take("wooldridge/traffic2", "unem", 12),
        Take("openintro/unempl", "unemp", cut=(0, 60)),
        Take("plm/Produc", "unemp", of="state: MICHIGAN, TEXAS"),
        Take(PARITY, "is", 4, of="country: FRA, ITA, NZL"),
        Take(PARITY, "il", 4, of="country: DEN, NOR, ZAF"),
        Take("Ecdat/Tbrate", "r", 4),
        Take("Ecdat/Mpyr", "r"),
        Take("AER/BondYield", "value", 12),
        Take("statsmodels/interest_inflation", "R", 4),
    ],
    ("inflation", AT_MOST_ONE): [
        Take(PARITY, "lp", 4, diff, of="country: NED, BEL, JAP, SWE"),
        Take(PARITY, "lp", 4, over_4_quarters, of="country: DEN, NZL, SWI, GBR"),
        Take("Ecdat/Mishkin", "pai1", 12),
        Take("Ecdat/Tbrate", "pi", 4),
        Take("statsmodels/interest_inflation", "Dp", 4),
        Take("wooldridge/approval", "cpifood", 12, growth, label=FLAT),
        # Before 1914, under metallic standards.
        Take("Ecdat/LT", "ukwpi, uswpi", 1, growth, cut=(0, 123), label=FLAT),
    ],
    ("tourism", ONE): [
        Take("fpp2/arrivals", "Japan, NZ, UK, US", 4),
        Take("fpp2/departures", "resshort, vislong", 12),
        Take("fpp2/austourists", "value", 4),
        Take("fpp3/aus_accommodation", "Takings", 4,
             of="State: Victoria, Queensland, Tasmania, Northern Territory"),
        Take("datasets/AirPassengers", "value", 12),
        Take("fpp3/souvenirs", "Sales", 12),
        Take(JOBS, "Employed", 12, of="Title: Leisure and Hospitality: Accommodation"),
    ],
    ("retail_seasonal", ONE): [
        *(Take(f"fpp2/{item}", "value", 12) for item in ("h02", "usmelec", "auscafe", "a10")),
        *(Take(f"fpp2/{item}", "value", 4) for item in ("qcement", "qauselec", "euretail")),
        *(Take(f"datasets/{item}", "value", 4) for item in ("UKgas", "JohnsonJohnson")),
        Take("datasets/Seatbelts", "kms", 12),
        Take("forecast/wineind", "value", 12),
        Take("fpp2/elecequip", "value", 12),
        Take("fpp3/canadian_gas", "Volume", 12),
        Take("modeldata/drinks", "S4248SM144NCEN", 12),
        Take("ggplot2/txhousing", "volume", 12, of="city: Tyler, Amarillo"),
        Take(JOBS, "Employed", 12, cut=last(357),
             of="Title: Retail Trade, Education and Health Services: Educational Services"),
    ],
    ("daily_counts", FLAT): [
        Take(HOTEL, "count", 7, of="market_segment: direct, corporate, groups", **ARRIVALS),
        Take("wooldridge/fish", "qtya, qtyw"),
        Take(BIRTHS, "births", 7, of="state: VT, WY, DE", clock="date", cut=last(739)),
        Take("openintro/birds", "count", 7, of="state: NY, IL", clock="date", cut=(730, 1826)),
    ],
    ("weekly", FLAT): [
        Take(BIRTHS, "births", 52, of="state: IA, OH, MT", cut=(-157, -1), **WEEKLY),
        Take(CHICAGO, "Austin, Kedzie, Oak_Park", 52, cut=(-157, -1), **WEEKLY),
        Take("openintro/birds", "count", 52, of="state: CA, TN", cut=(156, 260), **WEEKLY),
        Take("causaldata/avocado", "TotalVolume", 52, clock="Date", every="W"),
        Take("fpp2/gasoline", "value", 52, label=ONE),
        Take("statsmodels/co2", "co2", 52, label=ONE),
    ],
    ("load_traffic", FLAT): [
        Take("forecast/taylor", "x", 48),
        Take("fpp2/elecdemand", "Demand", 48, cut=(4320, 7008)),
        Take(FLIGHTS, "count", 24, of="origin: EWR", cut=(2400, 2736), **LEFT),
        Take(FLIGHTS, "count", 24, of="origin: JFK", cut=(3600, 4272), **LEFT),
        Take(FLIGHTS, "count", 24, of="origin: LGA", cut=(5800, 7816), **LEFT),
        Take(NOX, "LNOxEm", 24, clock="time", every="h"),
        Take("dslabs/trump_tweets", "count", 24, clock="created_at", every="h", cut=(35000, 36344)),
    ],
    ("daily_weekday", FLAT): [
        Take(CHICAGO, "Belmont, Monroe", 7, cut=(700, 882)),
        Take(CHICAGO, "Quincy_Wells, Jefferson_Park", 7, cut=(2200, 2928)),
        Take(BIRTHS, "births", 7, of="state: NY, TX", clock="date", cut=(4017, 4382)),
        Take(BIRTHS, "births", 7, of="state: PA, IL", clock="date", cut=(5113, 6209)),
        Take("mosaicData/BirthsSSA", "births", 7, cut=last(1096)),
        Take(CHICAGO, "Western, Merchandise_Mart", 7, cut=(4000, 4364)),
        Take(BIRTHS, "births", 7, of="state: GA, MI", clock="date", cut=(6300, 6482)),
    ],
    ("river_rain", FLAT): [
        Take("datasets/Nile", "value"),
        Take("boot/manaus", "value", 12),
        Take("mosaicData/SnowGR", "Total", cut=last(50)),
        Take(RAIN, "qldRain, nswRain, tasRain, saRain"),
        Take("texmex/rain", "dat", 7, cut=(0, 1461)),
        Take("crch/RainIbk", "rain", 12, clock="rownames", every="MS"),
        Take(AIRPORTS, "precip", 7, of="origin: EWR", clock="time_hour"),
        Take("openintro/snowfall", "total_snow"),
    ],
    # The packages hold one record of tree rings, so other long natural records join it.
    ("tree_rings_cycles", FLAT): [
        Take("datasets/treering", "value", cut=last(1500)),
        Take("datasets/sunspot.year", "value"),
        Take("datasets/lynx", "value"),
        Take(RAIN, "SOI"),
    ],
    ("temp_one_year", FLAT): [
        Take(CITIES, "avg_temp", 7, of="city: Auckland, Beijing, Mumbai, Chicago", cut=last(365)),
        Take(AIRPORTS, "temp", 7, of="origin: LGA", clock="time_hour"),
        Take(CLEMSON, "tmin", 7, clock="date", cut=last(365)),
    ],
    ("temp_many_years", FLAT): [
        Take(CITIES, "avg_temp", 7, of="city: San Diego"),
        Take(CLEMSON, "tmax", 7, clock="date", cut=(0, 1826)),
        Take("quantreg/MelTemp", "value", 7),
        Take("datasets/nottem", "value", 12),
        Take("statsmodels/elnino", "sst", 12),
        Take("DAAG/mdbAVtJtoD", "value", 12, cut=(0, 360)),
    ],
    ("weather_hourly", FLAT): [
        Take(AIRPORTS, "dewp", 24, of="origin: EWR", cut=(0, 720), **HOURLY),
        Take(AIRPORTS, "wind_speed", 24, of="origin: JFK", **HOURLY),
        Take(AIRPORTS, "humid", 24, of="origin: LGA", cut=last(336), **HOURLY),
        Take("fpp2/elecdemand", "Temperature", 48),
        Take(NOX, "sqrtWS", 24, clock="time", every="h"),
        Take("Stat2Data/KeyWestWater", "WaterTemp", 24, clock="DateTime", every="h",
             cut=last(2160)),
    ],
    ("volatility", FLAT): [
        Take("arch/vix", "vix"),
        Take("Ecdat/Garch", "dy, sf", 1, growth, rolling_sd),
        Take("datasets/EuStockMarkets", "FTSE", 1, growth, rolling_sd),
        Take("Ecdat/CRSPday", "ibm", 1, rolling_sd),
        Take("evir/bmw", "dat", 1, rolling_sd, cut=last(2520)),
        Take("arch/nasdaq", "Close", 1, growth, rolling_sd, cut=(1760, 3770)),
        Take("evir/siemens", "dat", 12, monthly_sd, log),
        Take("AER/MSCISwitzerland", "dat", 12, growth, monthly_sd, log),
        Take("AER/GoldSilver", "silver", 12, growth, monthly_sd, log),
        Take("stevedata/ukg_eeri", "value", 12, growth, monthly_sd, log),
        Take("stevedata/DJIA", "value", 12, growth, monthly_sd, cut=(0, 8000)),
    ],
    ("short_annual", FLAT): [
        Take(PWT, "rgdpna", 1, growth, of="isocode: CHE, ISL, ITA", cut=last(26)),
        Take(WORLD_BANK, "rgdppc", 1, growth, of="iso3c: POL, MAR, URY, ISR", cut=(7, 20)),
        Take(RAIN, "swRain, ntRain", cut=last(25)),
        Take("robustbase/kootenay", "Newgate"),
        Take("fpp2/maxtemp", "value", cut=last(20)),
        Take(WORLD_BANK, "rgdppc", 1, log, of="iso3c: VNM, GHA", cut=(0, 20), label=ONE),
        Take("plm/Produc", "gsp", 1, log, of="state: FLORIDA, OREGON", label=ONE),
        Take("fpp2/elecsales", "value", label=ONE),
        Take("fpp2/ausair", "value", cut=last(27), label=ONE),
        Take("fpp2/guinearice", "value", cut=last(30), label=ONE),
    ],
    ("house_prices", ONE_OR_TWO): [
        Take("ggplot2/txhousing", "median", 12, of="city: Austin, Dallas, Houston, San Antonio, "
             "El Paso, Fort Worth, Beaumont, Bryan-College Station"),
        Take("wooldridge/hseinv", "price"),
    ],
}
# fmt: on
