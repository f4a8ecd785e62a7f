/* The C interface of sketchlp. Build it with
 *
 *     go build -tags capi -buildmode=c-shared -o libsketchlp.so ./cmd/libsketchlp
 *
 * The caller owns every array. The library reads the inputs in place, writes the outputs, and keeps
 * neither. A function returns one of the codes below, and fills in its report. Any number of threads
 * may call at once. A process that has forked after loading the library must not call it.
 */
#ifndef SKETCHLP_H
#define SKETCHLP_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* After any code but SKETCHLP_OK, only the report's message is set. */
enum { SKETCHLP_OK, SKETCHLP_BAD_INPUT, SKETCHLP_TOO_LARGE, SKETCHLP_PANIC };

enum { SKETCHLP_FLOAT64, SKETCHLP_FLOAT32, SKETCHLP_SPARSE };

typedef struct {
    int64_t kind;       /* one of the three above */
    int64_t by_columns; /* 0 for C order or CSR, 1 for Fortran order or CSC */
    int64_t rows, cols;
    void *values;       /* double, unless the kind is SKETCHLP_FLOAT32 */
    /* A sparse matrix also has these. Indices may be unsorted, and repeated entries add up. */
    int64_t entries;
    int32_t *index;
    int64_t *start;
} sketchlp_matrix;

enum { SKETCHLP_AUTO, SKETCHLP_INTERIOR, SKETCHLP_SIMPLEX };

/* Zero is the default of every field. */
typedef struct {
    double tolerance, time_limit; /* in seconds */
    int64_t method, no_crossover, max_iterations, max_memory, threads;
    uint64_t seed;
    int32_t stop; /* another thread may set this to end the call as "interrupted" */
} sketchlp_options;

typedef struct {
    char status[16];   /* such as "optimal", as in the command's JSON */
    char message[496]; /* the error, or the reason for a stall */
    double objective, gap, seconds;
    int64_t iterations, pivots;
} sketchlp_report;

/* Minimise c'x subject to row_lower <= Ax <= row_upper and lower <= x <= upper. */
typedef struct {
    sketchlp_matrix a;
    double *c, *lower, *upper, *row_lower, *row_upper;
    double *x, *reduced_costs, *activities, *duals; /* outputs */
} sketchlp_problem;

/* The data and the model of an SVM or a quantile regression. */
typedef struct {
    sketchlp_matrix x;
    double *y, *sample_weights; /* the weights may be NULL */
    int64_t no_intercept, standardize;
    double *weights, *intercepts; /* outputs: a row of x.cols weights and an intercept for each plane */
} sketchlp_fit;

/* The labels of an SVM are 0, 1, ..., count - 1. A model has a plane for each class, or one if there are two. */
typedef struct {
    int64_t count, balanced;
    double *weights;  /* may be NULL */
    int64_t *present; /* output: 1 for each class of the model, and 0 for one whose samples have no weight */
} sketchlp_classes;

typedef struct {
    int64_t folds;
    int64_t *fold_of; /* the fold of each sample, or NULL to draw them */
    int64_t count, capacity; /* of the arrays; a count of 0 asks for the default path, and is then set */
    double *lambdas, *errors;
    int64_t best;        /* output */
    double *calibration; /* output: a slope and an offset for each plane, or NaN */
} sketchlp_validation;

int sketchlp_solve(sketchlp_problem *problem, sketchlp_options *options, sketchlp_report *report);

int sketchlp_fit_svm(sketchlp_fit *fit, sketchlp_classes *classes, double lambda, sketchlp_options *options, sketchlp_report *report);

int sketchlp_cross_validate_svm(sketchlp_fit *fit, sketchlp_classes *classes, sketchlp_validation *validation, sketchlp_options *options, sketchlp_report *report);

/* scores has a column for each plane, and probabilities gets a row for each sample and a column for each class. */
int sketchlp_probabilities(sketchlp_matrix *scores, double *calibration, double *probabilities, sketchlp_options *options, sketchlp_report *report);

int sketchlp_fit_quantile(sketchlp_fit *fit, double tau, double lambda, sketchlp_options *options, sketchlp_report *report);

/* Minimise the sum of weights[j]*|x[j]| subject to |Ax - b| <= noise. The weights may be NULL. */
int sketchlp_basis_pursuit(sketchlp_matrix *a, double *b, double *weights, double noise, int64_t non_negative, double *x, sketchlp_options *options, sketchlp_report *report);

#ifdef __cplusplus
}
#endif

#endif
