from fastinv.plot.heat_map import heatmap as heatmap
from fastinv.plot.networks import network as network
from fastinv.plot.panels import (
    cost as cost,
    distribution as distribution,
    overview as overview,
    service as service,
)
from fastinv.plot.perishing import waste as waste
from fastinv.plot.replay import backtest as backtest
from fastinv.plot.timings import benchmark as benchmark
