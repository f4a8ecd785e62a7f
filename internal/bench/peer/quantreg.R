# Rscript quantreg.R br|fn|pfn|pfnb TABLE ROUNDS times quantreg on a file from Input.table,
# and writes a driverLog. It calls the fitting routine itself, without rq's formula and model frame.
args <- commandArgs(trailingOnly = TRUE)
routine <- switch(args[1], br = quantreg::rq.fit.br, fn = quantreg::rq.fit.fnb,
                  pfn = quantreg::rq.fit.pfn, pfnb = quantreg::rq.fit.pfnb)

# fit returns a column of coefficients for each tau. Only pfnb takes them all at once.
fit <- function(x, y, taus) {
  if (args[1] == "pfnb") return(routine(x, y, taus)$coefficients)
  vapply(taus, function(tau) as.vector(routine(x, y, tau = tau)$coefficients), numeric(ncol(x)))
}

table <- file(args[2], "rb")
size <- readBin(table, "double", 3)
taus <- readBin(table, "double", size[3])
y <- readBin(table, "double", size[1])
x <- cbind(1, matrix(readBin(table, "double", size[1] * size[2]), size[1], byrow = TRUE))
close(table)

# Load and compile the code before the clock starts. R compiles a function at its second call.
options(warn = -1)
set.seed(1)
warm <- rnorm(2000)
for (call in 1:2) fit(cbind(1, warm), warm + rnorm(2000), c(0.5, 0.51))

spent <- 0
for (round in seq_len(as.integer(args[3]))) {
  cat("solving\n")
  flush(stdout())
  start <- Sys.time()
  coefficients <- fit(x, y, taus)
  seconds <- as.double(Sys.time()) - as.double(start)
  cat(sprintf("seconds=%.9f\n", seconds))
  flush(stdout())
  for (k in seq_along(taus)) {
    r <- y - x %*% coefficients[, k]
    cat(sprintf("objective=%.17g\n", sum(r * (taus[k] - (r < 0)))))
  }
  spent <- spent + seconds
  if (spent >= 3) break # repeatBudget in package compare
}
