// Spreads sources over a mesh. The lanes hold sources while their splines are computed, and then mesh points.
#pragma once

#include "kernels/mesh/mesh.hpp"
#include "kernels/simd/simd.hpp"

namespace halofmm::kernels {

template <class S>
class spreading {
    using vec = typename S::vec;

public:
    static void run(const source_arrays& sources, const spline_mesh& mesh) {
        with_constant<highest_spline_order / 2, lowest_spline_order / 2>(mesh.order / 2, [&](auto half) {
            for (int first = 0; first < sources.count; first += S::lanes)
                spread_vector<2 * half.value>(sources, first, mesh);
        });
    }

private:
    /// Along one axis.
    template <int Order>
    struct splines {
        vec start;  ///< the first mesh point
        vec values[Order];

        splines(const double* positions, vec factor, int side) {
            const vec place = S::load(positions);
            const vec half = S::broadcast(side / 2.0);
            const vec below = S::minimum(S::maximum((place - 0.5 + S::rounder) - S::rounder, -half), half);
            const vec fraction = place - below;
            start = below + half;
            double factorial = 1;
            for (int n = 2; n < Order; ++n) factorial *= n;
            values[0] = factor * (1 / factorial);
#pragma GCC unroll 8
            for (int degree = 1; degree < Order; ++degree) {
                values[degree] = fraction * values[degree - 1];
#pragma GCC unroll 8
                for (int j = degree - 1; j > 0; --j)
                    values[j] = (fraction + static_cast<double>(degree - j)) * values[j - 1] +
                                (j + 1.0 - fraction) * values[j];
                values[0] *= 1 - fraction;
            }
        }
    };

    template <int Order>
    [[gnu::noinline]] static void spread_vector(const source_arrays& sources, int first,
                                                const spline_mesh& mesh) {
        const splines<Order> x(sources.x + first, S::load(sources.strength + first), mesh.sides[0]);
        const splines<Order> y(sources.y + first, S::broadcast(1), mesh.sides[1]);
        const splines<Order> z(sources.z + first, S::broadcast(1), mesh.sides[2]);
        double along_z[S::lanes][Order];
        for (int c = 0; c < Order; ++c) unrolled<S::lanes>([&](int i) { along_z[i][c] = z.values[c][i]; });
        const int row = mesh.sides[2] + Order;
        const int plane = (mesh.sides[1] + Order) * row;
        const vec corners = x.start * S::broadcast(plane) + y.start * S::broadcast(row) + z.start;
        for (int i = 0; i < S::lanes && first + i < sources.count; ++i)
            add_slab<Order, Order>(x, y, i, along_z[i], plane, row,
                                   mesh.values + static_cast<int>(corners[i]));
    }

    /// `Depth` points along z for the source in one lane, in the widest vectors that fit.
    template <int Order, int Depth>
    [[gnu::always_inline]] static void add_slab(const splines<Order>& x, const splines<Order>& y, int lane,
                                                const double* along_z, std::ptrdiff_t plane,
                                                std::ptrdiff_t row, double* corner) {
        constexpr int fitting = Depth >= 8 ? 8 : Depth >= 4 ? 4 : 2;
        constexpr int width = fitting < S::lanes ? fitting : S::lanes;
        using piece = vector_of<double, width * sizeof(double)>;
        piece some_z;
        __builtin_memcpy(&some_z, along_z, sizeof some_z);
        piece along_yz[Order];
        unrolled<Order>([&](int b) { along_yz[b] = y.values[b][lane] * some_z; });
#pragma GCC unroll 1
        for (int a = 0; a < Order; ++a) {
            double* first = corner + a * plane;
            const double along_x = x.values[a][lane];
            unrolled<Order>([&](int b) {
                piece sum;
                __builtin_memcpy(&sum, first + b * row, sizeof sum);
                sum += along_x * along_yz[b];
                __builtin_memcpy(first + b * row, &sum, sizeof sum);
            });
        }
        if constexpr (Depth > width)
            add_slab<Order, Depth - width>(x, y, lane, along_z + width, plane, row, corner + width);
    }
};

}  // namespace halofmm::kernels
