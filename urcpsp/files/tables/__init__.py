"""Task tables as people keep them: read right, or refused with the option that would do.

layout → header_roles → other_rows → link_columns, id_columns, time_columns → other_sheets (columns)
links, outline, durations, demands, dates                                                  (reading)
"""
