# Rscript quantreg.R fn|pfn TABLE times quantreg on a table from Input.writeTable.
# It calls the fitting routine itself, without rq's formula and model frame.
args <- commandArgs(trailingOnly = TRUE)
fit <- switch(args[1], fn = quantreg::rq.fit.fnb, pfn = quantreg::rq.fit.pfn)

table <- file(args[2], "rb")
head <- readBin(table, "double", 3)
y <- readBin(table, "double", head[1])
x <- cbind(1, matrix(readBin(table, "double", head[1] * head[2]), head[1], byrow = TRUE))
tau <- head[3]
close(table)

# Load the routine's code before the clock starts.
warm <- rnorm(2000)
invisible(suppressWarnings(fit(cbind(1, warm), warm + rnorm(2000), tau = 0.5)))

# The first solve also grows R's heap, so short ones are repeated.
spent <- 0
for (attempt in 1:3) {
  cat("solving\n")
  flush(stdout())
  start <- Sys.time()
  model <- suppressWarnings(fit(x, y, tau = tau))
  seconds <- as.double(Sys.time()) - as.double(start)
  r <- y - x %*% model$coefficients
  cat(sprintf("objective %.17g seconds %.9f\n", sum(r * (tau - (r < 0))), seconds))
  flush(stdout())
  spent <- spent + seconds
  if (spent > 3) break
}
