// The shape of the matrices that exchange the x and z axes.
//
// Within a degree n they couple the real parts of orders m and l only if n + m + l is even, and the imaginary
// parts only if it is odd. That leaves four dense blocks. Each is stored input by input, one after the other.
#pragma once

namespace halofmm::kernels {

/// Maps entries first_in, first_in + 2, ... of a degree's 2n + 2 numbers to first_out, first_out + 2, ...
struct swap_block {
    int first_in;
    int inputs;
    int first_out;
    int outputs;
};

inline constexpr int swap_blocks = 4;

/// Blocks 0 and 1 map real parts, 2 and 3 imaginary parts, of which that of order 0 is left out.
static constexpr swap_block block_of(int n, int index) {
    const bool imaginary = index >= 2;
    const int m = imaginary ? index - 1 : index;
    const int l = imaginary ? 1 + (n + m) % 2 : (n + m) % 2;
    const int base = imaginary ? n + 1 : 0;
    return {base + l, (n + 2 - l) / 2, base + m, (n + 2 - m) / 2};
}

}  // namespace halofmm::kernels
