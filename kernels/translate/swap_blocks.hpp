// The shape of the matrices that exchange the x and z axes.
//
// Within a degree n they couple the real parts of orders m and l only if n + m + l is even, and the imaginary
// parts only if it is odd. That leaves four dense square blocks. Each is stored input by input, one after the
// other.
#pragma once

namespace halofmm::kernels {

/// Maps entries first_in, first_in + 2, ... of a degree's 2n + 2 numbers to first_out, first_out + 2, ...
struct swap_block {
    int first_in;
    int first_out;
    int size;
    int offset;  ///< in the table of all degrees
};

/// The block that yields the real or imaginary parts of even or odd orders. The imaginary part of order 0 is
/// left out.
static constexpr swap_block block_of(int n, bool imaginary, bool odd) {
    const int evens = n / 2 + 1;
    const int odds = (n + 1) / 2;
    const int start = (n * n * n + 2 * n) / 3;  // each degree holds n² + n + 1 numbers
    const int other = (n + (odd ? 1 : 0)) % 2;
    if (!imaginary)
        return odd ? swap_block{other, 1, odds, start + evens * evens} : swap_block{other, 0, evens, start};
    const int behind = start + evens * evens + odds * odds;
    return odd ? swap_block{n + 2 + other, n + 2, odds, behind}
               : swap_block{n + 2 + other, n + 3, evens - 1, behind + odds * odds};
}

/// The block that maps the outputs of `block_of(n, imaginary, odd)` back to its inputs.
static constexpr swap_block return_block_of(int n, bool imaginary, bool odd) {
    return block_of(n, imaginary, odd != ((n % 2 == 1) != imaginary));
}

}  // namespace halofmm::kernels
