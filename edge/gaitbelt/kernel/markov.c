/* The forward and backward recursions of a chain with a minimum sojourn (Li 2019, eqs. 9, 10 and 12 to 16).
 *
 * The hidden state is (d, v): a state v, which must last d more frames. While d > 0 it only counts down. At d = 0
 * it follows one of a short list of edges, perhaps to itself, and draws a new d. A frame therefore costs
 * sojourns * states + edges, and not the square of sojourns * states. markov.py is the twin, and has the shapes.
 */
#include <math.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    int32_t states, sojourns, edges;
    const int32_t *source, *target; /* [edges] */
    const double *chance;           /* [edges] */
    const double *sojourn;          /* [sojourns][states] */
} Chain;

/* Four running sums, so that the additions do not wait for each other. */
static double dot(const double *a, const double *b, int n) {
    double sums[4] = {0, 0, 0, 0};
    int i = 0;
    for (; i + 4 <= n; i += 4)
        for (int lane = 0; lane < 4; lane++) sums[lane] += a[i + lane] * b[i + lane];
    for (; i < n; i++) sums[0] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* The chance of entering each state afresh, one frame after `alpha`. */
static void enter(const Chain *chain, const double *restrict alpha, double *restrict entering) {
    memset(entering, 0, chain->states * sizeof(double));
    for (int e = 0; e < chain->edges; e++) entering[chain->target[e]] += alpha[chain->source[e]] * chain->chance[e];
}

/* Fills alpha[1..frames] from alpha[0], each summing to one. Returns the log likelihood. */
double markov_forward(const Chain *chain, int32_t frames, const double *likelihood, double *alpha, double *filtered) {
    const int states = chain->states, sojourns = chain->sojourns, size = states * sojourns;
    double entering[states], weight[states], log_likelihood = 0;
    for (int t = 0; t < frames; t++, likelihood += states, alpha += size, filtered += states) {
        double *restrict next = alpha + size;
        enter(chain, alpha, entering);
        memcpy(next, alpha + states, (size - states) * sizeof(double));
        memset(next + size - states, 0, states * sizeof(double));
        memset(filtered, 0, states * sizeof(double));
        for (int d = 0; d < size; d += states)
            for (int v = 0; v < states; v++) filtered[v] += next[d + v] += entering[v] * chain->sojourn[d + v];
        const double total = dot(filtered, likelihood, states);
        for (int v = 0; v < states; v++) filtered[v] *= weight[v] = likelihood[v] / total;
        for (int d = 0; d < size; d += states)
            for (int v = 0; v < states; v++) next[d + v] *= weight[v];
        log_likelihood += log(total);
    }
    return log_likelihood;
}

/* From markov_forward's alpha: each frame's smoothed states, and the expected uses of each edge and sojourn. */
void markov_backward(const Chain *chain, int32_t frames, const double *likelihood, const double *alpha,
                     double *restrict smoothed, double *restrict edge_counts, double *restrict sojourn_counts) {
    const int states = chain->states, sojourns = chain->sojourns, size = states * sojourns;
    double beta[size], ahead[size], entering[states], entered[states], scale = 1;
    for (int i = 0; i < size; i++) beta[i] = 1;
    for (int64_t t = frames - 1; t >= 0; t--) {
        const double *before = alpha + t * size, *now = before + size, *seen = likelihood + t * states;
        double *posterior = smoothed + t * states;
        memset(posterior, 0, states * sizeof(double));
        memset(entered, 0, sizeof entered);
        for (int d = 0; d < size; d += states)
            for (int v = 0; v < states; v++) {
                const double scaled = beta[d + v] * scale;
                posterior[v] += now[d + v] * scaled;
                ahead[d + v] = scaled * seen[v];
                entered[v] += ahead[d + v] * chain->sojourn[d + v];
            }
        memset(beta, 0, states * sizeof(double));
        memcpy(beta + states, ahead, (size - states) * sizeof(double));
        for (int e = 0; e < chain->edges; e++) beta[chain->source[e]] += chain->chance[e] * entered[chain->target[e]];
        scale = 1 / dot(before, beta, size);

        enter(chain, before, entering);
        for (int e = 0; e < chain->edges; e++)
            edge_counts[e] += before[chain->source[e]] * chain->chance[e] * entered[chain->target[e]] * scale;
        for (int d = 0; d < size; d += states)
            for (int v = 0; v < states; v++)
                sojourn_counts[d + v] += entering[v] * chain->sojourn[d + v] * ahead[d + v] * scale;
    }
}
