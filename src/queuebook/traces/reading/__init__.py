"""Reading a log into a trace (Chapter 23), in four steps.

1. Open the file as a table: files, delimited or workbooks, layout.
2. Take the needed columns from it, as text: column_choice, columns, summary_rows.
3. Convert the text to numbers and times: numbers, dates, zones, times.
4. Compute the arrival times and the service times: to_trace.
"""

from .reader import read_trace

__all__ = ["read_trace"]
