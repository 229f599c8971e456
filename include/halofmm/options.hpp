#pragma once

#include <array>
#include <functional>
#include <string>
#include <string_view>

#include <halofmm/isa.hpp>

namespace halofmm {

enum class method {
    automatic,  ///< the fastest method that suits the kernel
    solid,      ///< expansions in solid harmonics
    direct,     ///< every pair, in O(N²)
    ki_fft,     ///< equivalent densities on surfaces, translated by FFT; for kernels of elliptic equations
    ki_svd,     ///< the same, translated by low-rank factors
    chebyshev,  ///< interpolation, translated by low-rank factors; for any smooth kernel
};

enum class precision {
    float64,  ///< expansions in double; float only for terms whose rounding the tolerance covers
    float32,  ///< expansions are stored, translated and sent in float
};

/// Every rank passes the same options, except that `threads`, `isa`, `progress` and `cache` may differ.
/// Set them by name: later releases add fields.
struct options {
    /// The relative error allowed: 1e-2 to 1e-13, or to 1e-5 with `precision::float32`.
    double tol = 1e-6;
    /// The side of a periodic cube; 0 for open space.
    double periodic = 0;
    halofmm::method method = halofmm::method::automatic;
    halofmm::precision precision = halofmm::precision::float64;
    /// One order for every translation, in place of the promise; 0 follows `tol`. It counts the degrees of
    /// solid harmonics, or the nodes along the edge of a cell.
    int order = 0;
    /// The most particles in a leaf; 0 follows `tol`.
    int leaf_size = 0;
    /// Threads on this rank; 0 takes the rank's share of the cores that the launcher gave it.
    int threads = 0;
    halofmm::isa isa = halofmm::isa::automatic;
    /// How many sampled targets each evaluation compares with a direct sum; 0 for none.
    int check = 64;
    /// Told now and then, on the calling thread, which phase runs on this rank and how much of it is done.
    std::function<void(std::string_view phase, double fraction)> progress{};
    /// A folder in which rank 0 keeps the operators of `ki_fft`, `ki_svd` and `chebyshev` between runs; empty
    /// for none.
    std::string cache{};
    /// The periods along x, y and z, in place of `periodic`; 0 leaves an axis open. The longest may be up to
    /// 32 times the shortest.
    std::array<double, 3> periods{};
};

}  // namespace halofmm
