"""What the dashboards are made of. Each panel is an SDK builder, so any further option can be chained on."""

from collections.abc import Mapping, Sequence
from itertools import count
from string import ascii_uppercase

from grafana_foundation_sdk.builders import common, dashboard, geomap, heatmap, prometheus, stat, table, timeseries
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.geomap import TooltipMode
from grafana_foundation_sdk.models.heatmap import HeatmapColorMode
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

Panel = Builder[model.Panel]

PROMETHEUS = options.DataSourceRef(type_val="prometheus", uid="prometheus")
SHARE = "percentunit"  # Grafana's unit for a fraction shown as a percentage
# The limits of the alerts in rules.yml.
HIGH_LF = 0.03
HIGH_FSR = 0.02
HIGH_LAG_S = 60
OLD_ELEMENTS_S = 3 * 86_400

ABOUT_OUTAGES = "A gateway that is down has no links to count, so read this beside gateway uptime."

_TAG = "feederlink-twin"
_GRID_COLUMNS = 24


def board(name: str, title: str, rows: Mapping[str, Sequence[Panel]]) -> dashboard.Dashboard:
    """The panels of a row share its width equally."""
    others = dashboard.DashboardLink("Dashboards").type(model.DashboardLinkType.DASHBOARDS).tags([_TAG]).keep_time(True)
    others.placement(None)  # the SDK's default hides the links in a menu
    result = (
        dashboard.Dashboard(title)
        .uid(f"twin-{name}")
        .tags([_TAG])
        .link(others)
        .time("now-1h", "now")
        .timezone("utc")
        .refresh("30s")
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
    )
    ids = count(1)
    for heading, panels in rows.items():
        if _GRID_COLUMNS % len(panels):
            raise ValueError(f"the row {heading!r} has {len(panels)} panels; give it 1, 2, 3, 4, 6 or 8")
        result.with_row(dashboard.Row(heading).id(next(ids)))
        for panel in panels:
            result.with_panel(panel.id(next(ids)).datasource(PROMETHEUS).span(_GRID_COLUMNS // len(panels)))
    return result


def number(title: str, unit: str, expr: str, *, red_from: float | None = None) -> stat.Panel:
    """The value at the end of the time range. A twin that is down shows none, rather than its last."""
    return (
        stat.Panel()
        .title(title)
        .unit(unit)
        .height(4)
        .with_target(_query(expr).instant())
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(options.BigValueGraphMode.NONE)
        .thresholds(_steps("text") if red_from is None else _steps("green", red=red_from))
    )


def graph(title: str, unit: str, exprs_by_legend: Mapping[str, str], *, about: str = "") -> timeseries.Panel:
    lines = zip(ascii_uppercase, exprs_by_legend.items(), strict=False)
    panel = (
        timeseries.Panel()
        .title(title)
        .description(about)
        .unit(unit)
        .height(8)
        .targets([_query(expr).ref_id(letter).legend_format(legend).range() for letter, (legend, expr) in lines])
        .legend(common.VizLegendOptions().show_legend(len(exprs_by_legend) > 1 or "{{" in "".join(exprs_by_legend)))
        .tooltip(common.VizTooltipOptions().mode(options.TooltipDisplayMode.MULTI))
    )
    return panel if unit == "dB" else panel.axis_soft_min(0)


def distribution(title: str, unit: str, buckets_expr: str, *, about: str) -> heatmap.Panel:
    return (
        heatmap.Panel()
        .title(title)
        .description(about)
        .height(8)
        .with_target(_query(buckets_expr).format(PromQueryFormat.HEATMAP).legend_format("{{le}}").range())
        .max_data_points(120)
        .calculate(False)
        .color(heatmap.HeatmapColorOptions().mode(HeatmapColorMode.SCHEME).scheme("Oranges").steps(64))
        .y_axis(heatmap.YAxisConfig().unit(unit))
        .tooltip(heatmap.HeatmapTooltip().mode(options.TooltipDisplayMode.SINGLE))
    )


def gateway_ranking(title: str, column: str, unit: str, expr: str, *, decimals: int | None = None) -> table.Panel:
    """List the ten highest gateways, each as a link to its own dashboard.

    Only the values get the unit, since Grafana would apply a table's unit to any name that looks like a number.
    """
    formats = [model.DynamicConfigValue("unit", unit)]
    if decimals is not None:
        formats.append(model.DynamicConfigValue("decimals", decimals))
    url = "/d/twin-gateway?var-gateway=${__value.raw:percentencode}&${__url_time_range}"
    return (
        table.Panel()
        .title(title)
        .height(11)
        .with_target(_query(f"topk(10, max by (gateway) ({expr}))").format(PromQueryFormat.TABLE).instant())
        .with_transformation(_value_named(column))
        .sort_by([common.TableSortByFieldState().display_name(column).desc(True)])
        .override_by_name(column, formats)
        .override_by_name("gateway", [model.DynamicConfigValue("links", [{"title": "Open", "url": url}])])
    )


def gateway_map(title: str, column: str, unit: str, expr: str, *, red_from: float) -> geomap.Panel:
    """A gateway for which `expr` has no sample is grey."""
    placed = f"({expr}) * on (job, instance, gateway) group_left (lat, lon) twin_gateway_info or -twin_gateway_info"
    to_numbers = [{"targetField": label, "destinationType": "number"} for label in ("lat", "lon")]
    position = common.FrameGeometrySource().mode(options.FrameGeometrySourceMode.COORDS).latitude("lat")
    markers = (
        common.MapLayerOptions()
        .type("markers")
        .name(column)
        .location(position.longitude("lon"))
        .config({"showLegend": False, "style": {"color": {"field": column}, "size": {"fixed": 6}, "opacity": 0.8}})
        .tooltip(True)
    )
    no_links = model.ValueMap(options={"-1": model.ValueMappingResult(text="none")})
    return (
        geomap.Panel()
        .title(title)
        .height(14)
        .with_target(_query(f"max by (gateway, lat, lon) ({placed})").format(PromQueryFormat.TABLE).instant())
        .with_transformation(model.DataTransformerConfig("convertFieldType", options={"conversions": to_numbers}))
        .with_transformation(_value_named(column))
        .override_by_name(
            column, [model.DynamicConfigValue("unit", unit), model.DynamicConfigValue("mappings", [no_links])]
        )
        .color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.THRESHOLDS))
        .thresholds(_steps("gray", green=0, red=red_from))
        # The view "fit" would be applied again at each refresh, and undo the user's zoom.
        .view(geomap.MapViewConfig().id("coords").lat(20).lon(0).zoom(2))
        .controls(geomap.ControlsOptions().show_zoom(True).show_attribution(True))
        .basemap(common.MapLayerOptions().type("osm-standard").name("Base map"))  # Grafana's default needs a key.
        .layers([markers])
        .tooltip(geomap.TooltipOptions().mode(TooltipMode.DETAILS))
    )


def _query(expr: str) -> prometheus.Dataquery:
    return prometheus.Dataquery().datasource(PROMETHEUS).ref_id("A").expr(expr)


def _steps(base_colour: str, **starts_by_colour: float) -> dashboard.ThresholdsConfig:
    steps = [model.Threshold(start, colour) for colour, start in ({base_colour: None} | starts_by_colour).items()]
    return dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps)


def _value_named(column: str) -> model.DataTransformerConfig:
    changes = {"excludeByName": {"Time": True}, "renameByName": {"Value": column}}
    return model.DataTransformerConfig("organize", options=changes)
