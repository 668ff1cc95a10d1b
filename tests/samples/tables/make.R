# Writes the files beside it: Rscript make.R
library(haven)
i <- 1:24
trial <- data.frame(
  dose = round(sin(i) * 10, 2),
  visits = replace((i * 7L) %% 11L, 3, NA),
  arm = factor(c("south", "north", "east")[i %% 3 + 1]),
  stage = ordered(c("seed", "leaf", "fruit")[(i %/% 2) %% 3 + 1], c("seed", "leaf", "fruit")),
  cured = i %% 5 < 2,
  seen = as.Date("2024-01-01") + i
)
trial$region <- labelled_spss(
  replace((i %/% 5) %% 3 + 1, 2, 8), c(Coast = 1, Hills = 2, Plain = 3, Moved = 8), na_values = 8
)
saveRDS(tibble::as_tibble(trial), "trial.rds")
scores <- cbind(first = cos(i), second = sqrt(i) %% 1)
save(trial, scores, file = "two.rda", compress = "xz")
write_sav(trial, "trial.sav")
write_sas(trial[1:2], "trial.sas7bdat")

library(bit64)
library(hms)
library(xts)
m <- cbind(a = round(sin(i) * 10, 2), b = (i * 7L) %% 11L)
days <- as.Date("2024-01-01") + i
stamped <- xts(m, as.POSIXct("2024-01-01", "UTC") + 3600 * i)
daily <- xts(m, days)
zoo_daily <- zoo(m, days)
zoo_monthly <- zoo(m, as.yearmon(2020 + (i - 1) / 12))
quarterly <- ts(m, start = c(1990, 2), frequency = 4)
counted <- ts(m, frequency = 7)
typed <- data.frame(
  m,
  big = as.integer64(replace(i * i - 100, 3, NA)) * as.integer64(1e10),
  elapsed = as.difftime(90 * i, units = "mins"),
  wait = as.difftime((i * 13) %% 29, units = "days"),
  clock = hms(minutes = 10 * i)
)
save(
  stamped, daily, zoo_daily, zoo_monthly, quarterly, counted, typed,
  file = "times.rda", compress = "xz"
)
