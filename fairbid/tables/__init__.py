"""Plan a campaign from a table, as the command line does.

Remarks on how a table was read go to the ``fairbid`` logger.
"""

from fairbid.tables.planning import TablePlan, bid_table, plan_table, sample_table
from fairbid.tables.reading import read_table
from fairbid.tables.rule_file import TableRule, load_rule, save_rule

__all__ = [
    "TablePlan",
    "TableRule",
    "bid_table",
    "load_rule",
    "plan_table",
    "read_table",
    "sample_table",
    "save_rule",
]
