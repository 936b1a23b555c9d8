/* Banded, yaw-compensating DTW of strides against a gallery. dtw.py states the recurrence and holds the NumPy twin. */
#ifndef LANES

#define LENGTH 32
#define BAND 4
#define WIDTH (2 * BAND + 1) /* slot k of row i pairs template sample i with probe sample i + k - BAND */
#define CHANNELS 6
#define FAR 1e30f
#define AT(block, sample, channel) lanes_at((block) + ((sample) * CHANNELS + (channel)) * BLOCK)
#define EACH_SLOT _Pragma("GCC unroll 9") for (int k = 0; k < WIDTH; k++)
#define EACH_SLOT_BACKWARDS _Pragma("GCC unroll 9") for (int k = WIDTH - 1; k >= 0; k--)

#define KERNEL_SOURCE "dtw.c"
#include "lanes.h"

/* probes[count][LENGTH][CHANNELS], gallery[size / BLOCK][LENGTH][CHANNELS][BLOCK], out[count][size] */
EXPORT void warp_costs(int wide, const float *probes, int count, const float *gallery, int size, float *out) {
    DISPATCH(wide, warp_costs)(probes, count, gallery, size, out);
}

/* As above, with out[count][2][size]. */
EXPORT void match(int wide, const float *probes, int count, const float *gallery, int size, int rounds, float *out) {
    DISPATCH(wide, match)(probes, count, gallery, size, rounds, out);
}

#else

/* The probe in every lane, with BAND samples on each side so far away that no path visits them. */
typedef floats VARIANT(Probe)[LENGTH + 2 * BAND][CHANNELS];
typedef floats VARIANT(Series)[LENGTH][3];
typedef floats VARIANT(Table)[LENGTH][WIDTH];
typedef masks VARIANT(Path)[LENGTH][WIDTH];

KERNEL void VARIANT(spread)(const float *probe, VARIANT(Probe) wide) {
    for (int j = -BAND; j < LENGTH + BAND; j++)
        for (int c = 0; c < CHANNELS; c++)
            wide[j + BAND][c] = splat(j < 0 || j >= LENGTH ? 1e12f : probe[j * CHANNELS + c]);
}

/* Three channels of the templates, each lane turned about the vertical by its own angle. */
KERNEL void VARIANT(turn)(const float *block, int first, floats cosine, floats sine, VARIANT(Series) turned) {
    for (int i = 0; i < LENGTH; i++) {
        floats x = AT(block, i, first), y = AT(block, i, first + 1);
        turned[i][0] = cosine * x - sine * y;
        turned[i][1] = sine * x + cosine * y;
        turned[i][2] = AT(block, i, first + 2);
    }
}

KERNEL inline floats VARIANT(squared_distance)(const floats *a, const floats *b) {
    floats x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2];
    return x * x + y * y + z * z;
}

/* Costs are never negative, so they order as their bits do, and AVX2 has more ports for integers than for floats. */
KERNEL inline floats VARIANT(cheaper)(floats a, floats b) {
#if LANES == 8
    return (floats)_mm256_min_epi32((__m256i)a, (__m256i)b);
#else
    return least(a, b);
#endif
}

/* Move slot k of `row` on by one template sample, in place. */
KERNEL inline floats VARIANT(advance)(floats *row, int k, const floats *template_sample, const floats *probe_sample) {
    floats before = row[k];
    if (k < WIDTH - 1) before = VARIANT(cheaper)(before, row[k + 1]);
    if (k) before = VARIANT(cheaper)(before, row[k - 1]);
    return row[k] = VARIANT(squared_distance)(template_sample, probe_sample) + before;
}

/* One pass. `table` keeps every cell for tracing the path, and may be null.
 * Each cell waits for its left neighbour, so two rows go at once, the second a slot behind. */
KERNEL inline __attribute__((always_inline)) floats VARIANT(warp)(VARIANT(Probe) probe, VARIANT(Series) series,
                                                                  VARIANT(Table) table) {
    floats row[WIDTH];
    EACH_SLOT row[k] = splat(k == BAND ? 0.0f : FAR);
    for (int i = 0; i < LENGTH; i += 2) {
        floats(*band)[CHANNELS] = probe + i;
        __asm__("" : "+r"(band)); /* else GCC carries the overlap between rows in registers, and spills them all */
        _Pragma("GCC unroll 10") for (int k = 0; k <= WIDTH; k++) {
            if (k < WIDTH) {
                floats cost = VARIANT(advance)(row, k, series[i], band[k]);
                if (table) table[i][k] = cost;
            }
            if (k) {
                floats cost = VARIANT(advance)(row, k - 1, series[i + 1], band[k]);
                if (table) table[i + 1][k - 1] = cost;
            }
        }
    }
    return row[BAND];
}

/* Mark every lane's best path at once. A tie goes to the diagonal, then to the template's previous sample. */
KERNEL void VARIANT(trace)(VARIANT(Table) table, VARIANT(Path) path) {
    masks reached[WIDTH + 1] = {0};
    reached[BAND] = ~(masks){0};
    for (int i = LENGTH - 1; i > 0; i--) {
        masks from_right = {0};
        EACH_SLOT_BACKWARDS {
            masks here = path[i][k] = reached[k] | from_right;
            floats diagonal = table[i - 1][k], above = splat(FAR), left = splat(FAR);
            if (k < WIDTH - 1) above = table[i - 1][k + 1];
            if (k) left = table[i][k - 1];
            from_right = here & (left < VARIANT(cheaper)(diagonal, above));
            masks rising = here ^ from_right, straight_up = rising & (above < diagonal);
            reached[k] = rising ^ straight_up;
            reached[k + 1] |= straight_up;
        }
    }
    masks from_right = {0};
    EACH_SLOT_BACKWARDS path[0][k] = k < BAND ? (masks){0} : (from_right |= reached[k]);
}

/* The least-squares yaw over a path, or over the diagonal if there is none yet. */
KERNEL void VARIANT(fit_yaw)(VARIANT(Probe) probe, const float *block, VARIANT(Path) path, floats *cosine, floats *sine) {
    floats dot = splat(1e-12f), cross = {0};
    for (int i = 0; i < LENGTH; i++) {
        floats x = {0}, y = {0};
        if (path) {
            EACH_SLOT x += where(path[i][k], probe[i + k][0]), y += where(path[i][k], probe[i + k][1]);
        } else {
            x = probe[i + BAND][0], y = probe[i + BAND][1];
        }
        dot += AT(block, i, 0) * x + AT(block, i, 1) * y;
        cross += AT(block, i, 0) * y - AT(block, i, 1) * x;
    }
    floats size = root(dot * dot + cross * cross + 1e-36f);
    *cosine = dot / size, *sine = cross / size;
}

KERNEL inline const float *VARIANT(lanes_of)(const float *gallery, int first) {
    return gallery + first / BLOCK * LENGTH * CHANNELS * BLOCK + first % BLOCK;
}

KERNEL void VARIANT(warp_costs)(const float *probes, int count, const float *gallery, int size, float *out) {
    VARIANT(Probe) probe;
    VARIANT(Series) series;
    for (; count--; probes += LENGTH * CHANNELS, out += size) {
        VARIANT(spread)(probes, probe);
        for (int first = 0; first < size; first += LANES) {
            const float *block = VARIANT(lanes_of)(gallery, first);
            for (int i = 0; i < LENGTH; i++)
                for (int c = 0; c < 3; c++) series[i][c] = AT(block, i, c);
            lanes_at(out + first) = VARIANT(warp)(probe, series, 0);
        }
    }
}

KERNEL void VARIANT(match)(const float *probes, int count, const float *gallery, int size, int rounds, float *out) {
    VARIANT(Probe) probe;
    VARIANT(Series) series;
    VARIANT(Table) table;
    VARIANT(Path) path;
    for (; count--; probes += LENGTH * CHANNELS, out += 2 * size) {
        VARIANT(spread)(probes, probe);
        for (int first = 0; first < size; first += LANES) {
            const float *block = VARIANT(lanes_of)(gallery, first);
            floats cosine = splat(1.0f), sine = {0}, acc_cost, gyro_cost = {0};
            int round = 0;
            do {
                if (rounds) VARIANT(fit_yaw)(probe, block, round ? path : 0, &cosine, &sine);
                VARIANT(turn)(block, 0, cosine, sine, series);
                acc_cost = VARIANT(warp)(probe, series, table);
                VARIANT(trace)(table, path);
            } while (++round < rounds);

            masks minus_pairs = {0};
            VARIANT(turn)(block, 3, cosine, sine, series);
            for (int i = 0; i < LENGTH; i++) {
                floats row_cost = {0};
                EACH_SLOT {
                    row_cost += where(path[i][k], VARIANT(squared_distance)(series[i], probe[i + k] + 3));
                    minus_pairs += path[i][k];
                }
                gyro_cost += row_cost;
            }
            floats pairs = __builtin_convertvector(-minus_pairs, floats);
            lanes_at(out + first) = root(acc_cost / pairs);
            lanes_at(out + size + first) = root(gyro_cost / pairs);
        }
    }
}

#endif
