"""From the bytes of a file to a table of rates. Each step has a module:

source -> delimited or workbook -> grid -> header, layout -> table -> roles, doubts -> long_form, signal -> survey
"""
