# A study: otlib's commands on each of many files, and one page on them all. See docs/studies.md.

results: results-study

study:
  title: The example tables
  files:
    - examples/clinic.csv
    - examples/data.csv
    - examples/shops.csv
  discover:
    auto: true

# For recordings, write this instead:
#
# data_folder: /data/my-study
# study:
#   files: sub-*/eeg/*.vhdr
#   separate: {highpass: 1}
#   clean: {remove: "eye,heart", format: fif}
