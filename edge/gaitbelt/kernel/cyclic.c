/* Cyclic registration of one-stride templates against a probe. cyclic.py states the method and holds the NumPy twin.
 *
 * A row of the table depends only on the row before, so here the SIMD lanes are a template's phases. That lets each
 * template have its own band and its own number of rounds.
 */
#ifndef LANES

#include <math.h>
#include <stdint.h>
#include <string.h>

#define PHASES 40
#define BAND 16
#define CHANNELS 7 /* magnitude, acceleration, rotation rate */
#define MARGIN 4
#define MAX_ROUNDS 10
#define WARP_COST 0.2f
#define FAR 1e30f

/* What is kept for one probe sample. Slot k is the template's phase `first + k`, modulo PHASES. */
typedef struct {
    float best[MARGIN + PHASES + MARGIN];     /* D */
    float diagonal[MARGIN + PHASES + MARGIN]; /* E */
    float point[3];
    int32_t first, phase;
} Row;

typedef struct {
    double rotation[3][3], correlation[2], agreement;
} Fit;

/* Horn's closed form. Squaring the shifted matrix again and again leaves its leading eigenvector in every column. */
static void best_rotation(double h[3][3], double rotation[3][3]) {
    double shift = 1e-12;
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++) shift += h[a][b] * h[a][b];
    shift = sqrt(3 * shift);
    double m[4][4] = {
        {shift + h[0][0] + h[1][1] + h[2][2], h[2][1] - h[1][2], h[0][2] - h[2][0], h[1][0] - h[0][1]},
        {h[2][1] - h[1][2], shift + h[0][0] - h[1][1] - h[2][2], h[0][1] + h[1][0], h[0][2] + h[2][0]},
        {h[0][2] - h[2][0], h[0][1] + h[1][0], shift - h[0][0] + h[1][1] - h[2][2], h[1][2] + h[2][1]},
        {h[1][0] - h[0][1], h[0][2] + h[2][0], h[1][2] + h[2][1], shift - h[0][0] - h[1][1] + h[2][2]},
    };
    for (int squaring = 0; squaring < 30; squaring++) {
        double square[4][4] = {{0}}, trace = m[0][0] + m[1][1] + m[2][2] + m[3][3], scale = 1 / (trace * trace);
        for (int a = 0; a < 4; a++)
            for (int c = 0; c < 4; c++)
                for (int b = 0; b < 4; b++) square[a][b] += m[a][c] * m[c][b];
        for (int a = 0; a < 4; a++)
            for (int b = 0; b < 4; b++) m[a][b] = square[a][b] * scale;
        if (m[0][0] + m[1][1] + m[2][2] + m[3][3] > 1 - 1e-6) break;
    }
    int top = 0;
    for (int a = 1; a < 4; a++)
        if (m[a][a] > m[top][top]) top = a;
    double w = m[top][0], x = m[top][1], y = m[top][2], z = m[top][3], s = 2 / (w * w + x * x + y * y + z * z);
    double turned[3][3] = {
        {1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)},
        {s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)},
        {s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)},
    };
    memcpy(rotation, turned, sizeof turned);
}

/* Equations 9 and 10 over the rows' path, moved on by `offset` phases. The probe has zero mean. */
static Fit fit(const float *cycle, const float *probe, int length, const Row *rows, int offset) {
    double cross[2][3][3], both[3][3] = {{0}}, energy[2];
    for (int sensor = 0; sensor < 2; sensor++) {
        double h[3][3] = {{0}}, sum[3] = {0}, squares = 0, probe_squares = 0;
        for (int j = 0; j < length; j++) {
            const float *g = cycle + (rows[j].phase + offset) % PHASES * CHANNELS + 1 + 3 * sensor;
            const float *p = probe + j * CHANNELS + 1 + 3 * sensor;
            for (int a = 0; a < 3; a++) {
                for (int b = 0; b < 3; b++) h[a][b] += (double)g[a] * p[b];
                sum[a] += g[a];
            }
            squares += g[0] * g[0] + g[1] * g[1] + g[2] * g[2];
            probe_squares += p[0] * p[0] + p[1] * p[1] + p[2] * p[2];
        }
        energy[sensor] = (squares - (sum[0] * sum[0] + sum[1] * sum[1] + sum[2] * sum[2]) / length) * probe_squares;
        for (int a = 0; a < 3; a++)
            for (int b = 0; b < 3; b++) both[a][b] += cross[sensor][a][b] = h[a][b];
    }
    Fit found = {0};
    best_rotation(both, found.rotation);
    for (int sensor = 0; sensor < 2; sensor++) {
        double dot = 0;
        for (int a = 0; a < 3; a++)
            for (int b = 0; b < 3; b++) dot += found.rotation[a][b] * cross[sensor][a][b];
        found.correlation[sensor] = dot / sqrt(fmax(energy[sensor], 1e-12));
        found.agreement += dot;
    }
    return found;
}

/* Equations 6 and 7. A tie goes to the same speed, then to double speed. Returns whether the path changed. */
static int trace(Row *rows, int length, int width) {
    const float *last = rows[length - 1].best + MARGIN;
    int slot = 0, changed = 0, was_held = 0;
    for (int k = 1; k < width; k++)
        if (last[k] < last[slot]) slot = k;
    for (int j = length - 1;; j--) {
        int phase = (rows[j].first + slot) % PHASES;
        changed |= phase != rows[j].phase;
        rows[j].phase = phase;
        if (!j) return changed;
        slot += rows[j].first - rows[j - 1].first;
        const float *best = rows[j - 1].best + MARGIN + slot;
        float skipping = best[-2], holding = rows[j - 1].diagonal[MARGIN + slot];
        int back = skipping <= holding ? 2 : 0;
        if (was_held || best[-1] <= (back ? skipping : holding) + WARP_COST) back = 1;
        was_held = !back;
        slot -= back;
        if (slot < 0) slot += PHASES;
    }
}

#define KERNEL_SOURCE "cyclic.c"
#include "lanes.h"

/* cycles[count][PHASES][CHANNELS], probe[length][CHANNELS], rows[length] as working space,
 * rotations[count][3][3], correlations[count][2], paths[count][length] */
EXPORT void register_cycles(int wide, const float *cycles, int count, const float *probe, int length, Row *rows,
                            double *rotations, double *correlations, int32_t *paths) {
    for (; count--; cycles += PHASES * CHANNELS, rotations += 9, correlations += 2, paths += length) {
        Fit found = DISPATCH(wide, register_cycle)(cycles, probe, length, rows);
        memcpy(rotations, found.rotation, sizeof found.rotation);
        memcpy(correlations, found.correlation, sizeof found.correlation);
        for (int j = 0; j < length; j++) paths[j] = rows[j].phase;
    }
}

#else

/* Equations 4 and 5: on the magnitude over all phases, or on the three axes in the band. */
KERNEL inline __attribute__((always_inline)) void VARIANT(warp)(float series[][PHASES + BAND], Row *rows, int length,
                                                                const int width) {
    for (int j = 0; j < length; j++) {
        Row *row = rows + j;
        float *best = row->best + MARGIN, *diagonal = row->diagonal + MARGIN;
        for (int k = 0, phase = row->first % PHASES; k < width; k += LANES, phase += LANES) {
            floats x = lanes_at(series[0] + phase) - row->point[0], cost = x * x;
            if (width == BAND) {
                floats y = lanes_at(series[1] + phase) - row->point[1], z = lanes_at(series[2] + phase) - row->point[2];
                cost = cost + y * y + z * z;
            }
            cost = root(cost);
            floats same = {0}, warped = {0};
            if (j) {
                int before = MARGIN + k + row->first - row[-1].first;
                same = lanes_at(row[-1].best + before - 1);
                warped = least(lanes_at(row[-1].best + before - 2), lanes_at(row[-1].diagonal + before));
            }
            lanes_at(diagonal + k) = cost + same;
            lanes_at(best + k) = cost + least(same, warped + WARP_COST);
        }
        if (width == PHASES) best[-2] = best[PHASES - 2], best[-1] = best[PHASES - 1];
    }
}

/* Algorithm 1. */
KERNEL Fit VARIANT(register_cycle)(const float *cycle, const float *probe, int length, Row *rows) {
    float series[4][PHASES + BAND];
    for (int i = 0; i < PHASES + BAND; i++)
        for (int c = 0; c < 4; c++) series[c][i] = cycle[i % PHASES * CHANNELS + c];
    for (int j = 0; j < length; j++) rows[j].first = 0, rows[j].point[0] = probe[j * CHANNELS];
    VARIANT(warp)(series, rows, length, PHASES);
    trace(rows, length, PHASES);

    Fit found = fit(cycle, probe, length, rows, 0), other_leg = fit(cycle, probe, length, rows, PHASES / 2);
    int first = rows[0].phase + PHASES - BAND / 2;
    if (other_leg.agreement > found.agreement) found = other_leg, first += PHASES / 2;
    for (int j = 0; j < length; j++) {
        if (j) first += (rows[j].phase - rows[j - 1].phase + PHASES) % PHASES;
        rows[j].first = first;
        for (int k = 0; k < MARGIN; k++)
            rows[j].best[k] = rows[j].best[MARGIN + BAND + k] = rows[j].diagonal[MARGIN + BAND + k] = FAR;
    }

    for (int round = 0; round < MAX_ROUNDS; round++) {
        for (int j = 0; j < length; j++) {
            const float *p = probe + j * CHANNELS + 1;
            for (int a = 0; a < 3; a++)
                rows[j].point[a] = found.rotation[a][0] * p[0] + found.rotation[a][1] * p[1] + found.rotation[a][2] * p[2];
        }
        VARIANT(warp)(series + 1, rows, length, BAND);
        if (!trace(rows, length, BAND) && round) break;
        found = fit(cycle, probe, length, rows, 0);
    }
    return found;
}

#endif
