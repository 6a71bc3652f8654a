/* The k smallest of a stream of keys, in order, without a branch. Include the lanes first. */
#ifndef SCARP_MATH_NEAREST_H
#define SCARP_MATH_NEAREST_H

SCARP_MATH void scarp_nearest_add(lanes *best, int k, lanes key) {
    SCARP_UNROLL
    for (int i = k - 1; i > 0; i--) {
        best[i] = lanes_earlier(best[i], lanes_later(best[i - 1], key));
    }
    best[0] = lanes_earlier(best[0], key);
}

#endif
