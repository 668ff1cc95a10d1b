# Real sound and EEG. The files are not ours to redistribute: `credit` says where each is published.

results: results-recordings
data_folder: ../shared/data
compare: [ot_ica_prefiltered, ot_ica_adaptive]
only: [sounds, eeg, eeg64, eeg_reliability, eeg64_reliability]

datasets:
  sounds:
    title: Eight sounds, mixed by a known matrix
    task: sounds
    path: sounds
    methods: [ot_ica_prefiltered, ot_ica_adaptive, ot_ica, fastica, infomax]
    target: {plus: 0.002}
    credit: >-
      Eight mono clips of 5 s at 22,050 Hz, cut from the recordings at github.com/librosa/data
      (CC BY or public domain).

  eeg: &eeg
    title: EEG with 32 channels
    task: eeg
    path: eeg/eeglab_data.fdt
    methods: [ot_ica_adaptive, ot_ica_screened, ot_ica, fastica, infomax, amica]
    target: {of: [infomax, amica]}
    credit: &eeg_credit >-
      EEGLAB's sample recording (SCCN, UC San Diego). Published at github.com/sccn/eeglab.

  eeg64:
    <<: *eeg
    title: EEG with 64 channels
    path: eeg64/S001R03.edf
    credit: &eeg64_credit >-
      Run 3 of subject 1 in the EEG Motor Movement/Imagery Dataset: Schalk et al. 2004, through
      PhysioNet (ODC-By).

  eeg_reliability: &reliability
    title: Reliable sources of the EEG with 32 channels
    task: eeg_reliability
    path: eeg/eeglab_data.fdt
    methods: [ot_ica_reliability]
    credit: *eeg_credit

  eeg64_reliability:
    <<: *reliability
    title: Reliable sources of the EEG with 64 channels
    path: eeg64/S001R03.edf
    credit: *eeg64_credit
