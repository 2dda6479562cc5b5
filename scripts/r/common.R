# What the checks in this folder share. They run from the root of the repository, take the program's path as their
# one argument (default: target/release/persontime), and read Parquet with the DuckDB that scripts/venv installs.

program <- c(commandArgs(trailingOnly = TRUE), "target/release/persontime")[1]
python <- ".venv/bin/python"
if (!file.exists(program)) stop(program, " is missing: run `cargo build --release`, or name the program")
if (!file.exists(python)) stop(python, " is missing: run scripts/venv")

execute <- function(command, ...) {
  said <- suppressWarnings(system2(command, shQuote(c(...)), stdout = TRUE, stderr = TRUE))
  if (!is.null(attr(said, "status"))) stop(command, " failed:\n", paste(said, collapse = "\n"), call. = FALSE)
}

# Writes data frames as the CSV tables of a study, and returns its folder.
write_study <- function(text, ...) {
  folder <- tempfile()
  dir.create(folder)
  tables <- list(...)
  for (name in names(tables)) {
    write.csv(tables[[name]], file.path(folder, paste0(name, ".csv")), row.names = FALSE, na = "")
  }
  writeLines(c(text, sprintf('[tables.%s]\npath = "%1$s.csv"', names(tables))), file.path(folder, "study.toml"))
  folder
}

# Runs the study of a folder, and returns a function that reads one of its outputs by name.
run_study <- function(folder) {
  out <- file.path(folder, "result")
  execute(program, "run", file.path(folder, "study.toml"), "--out", out)
  function(name) {
    csv <- tempfile(fileext = ".csv")
    convert <- "import duckdb, sys; duckdb.read_parquet(sys.argv[1]).write_csv(sys.argv[2])"
    execute(python, "-c", convert, file.path(out, paste0(name, ".parquet")), csv)
    read.csv(csv)
  }
}

# Ends the script with status 1 unless the two are equal.
agree <- function(what, ours, theirs, tolerance = 0) {
  verdict <- all.equal(ours, theirs, tolerance = tolerance, check.attributes = FALSE)
  if (!isTRUE(verdict)) {
    print(list(ours = ours, theirs = theirs))
    stop(what, " differ: ", paste(verdict, collapse = "; "), call. = FALSE)
  }
  cat("equal:", what, "\n")
}
