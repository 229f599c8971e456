// What the microkernels on Cartesian Taylor expansions of a smoothed kernel read.
//
// Monomials are numbered by degree, so an expansion of lower order is a prefix of one of higher order. The
// kernel is also expanded in the relative deviation η = s/s₀ - 1 of the squared width s from a node's s₀.
// Each power of η is a *width term*, with a block of coefficients that has one degree less than the last.
//
// With ξ the offset from a node's centre over its size, a multipole holds Σ q ηʲ (-ξ)^α/α!. A local expansion
// holds the coefficients of ηʲ ξ^β/β!.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/cells/cells.hpp"
#include "kernels/p2p/law.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): kernels read these, and must not instantiate std::array
namespace halofmm::kernels {

inline constexpr int highest_taylor_order = 21;
inline constexpr int most_width_terms = 12;

/// The monomials of degree below `order`.
static constexpr int taylor_terms(int order) { return order * (order + 1) * (order + 2) / 6; }

/// Where a width term's block starts. Past the last term, that is the size of the expansion.
static constexpr int block_start(int order, int width_term) {
    const int rest = order - width_term;
    return (taylor_terms(order) * (order + 3) - taylor_terms(rest) * (rest + 3)) / 4;
}

/// How a monomial follows from those before it.
struct monomial {
    std::uint16_t axis;    ///< one along which its power is not zero
    std::uint16_t lower;   ///< the monomial with that power one less
    std::uint16_t lowest;  ///< and two less, if there is one
    double lower_power;
};

struct taylor_tables {
    const monomial* monomials;
    const std::uint16_t* const* products;  ///< products[a][b] numbers the product of two monomials
    const std::uint16_t* const*
        nested;                        ///< by order, its monomials sorted by the powers of x, then y, then z
    const double* inverse_factorials;  ///< 1/α!
};

struct taylor_site {
    double centre[3];
    double size;
    double width2;  ///< s₀
    int order;
    int width_terms;
};

/// Padded like all particles.
struct taylor_points {
    point_columns at;
    const double* width2;
};

/// The kernel that is expanded: a profile with a width, or what it differs from 1/r by.
struct smoothed_form {
    profile radial;
    bool residual;
};

struct taylor_pair {
    double shift[3];  ///< the target's centre minus the source's
    double width2;
    double size;  ///< the source's
    /// One block of the first channel. Finite numbers must follow it, up to the highest order and a vector.
    const double* moments;
    int channel_stride;
    int source_order;  ///< that the block has
    int order;         ///< source and target degrees add up to less than this
};

/// Translations into one block of a local expansion.
struct taylor_task {
    smoothed_form form;
    int width_term;
    const taylor_pair* pairs;  ///< by falling order; those in one vector get that of the first
    int count;
    int channels;
    double size;  ///< the target's
    double* local;
    int channel_stride;
};

/// Numbers of scratch space for any of these kernels on `size` coefficients in all. It is aligned to 64
/// bytes.
static constexpr std::size_t taylor_scratch(int order, std::size_t size) {
    return 8 * (size + 4 * static_cast<std::size_t>(taylor_terms(order)) + 16);
}

struct taylor_kernels {
    /// Adds the moments of each column of strengths to the next expansion of `moments`.
    void (*p2m)(const taylor_tables& tables, const taylor_site& site, const taylor_points& sources,
                const double* const* strengths, int columns, double* scratch, double* moments);
    void (*m2l)(const taylor_tables& tables, const taylor_task& task, double* scratch);
    /// Adds whole vectors, so the field's columns must be padded.
    void (*l2p)(const taylor_tables& tables, const taylor_site& site, const double* local,
                const point_targets& targets, const double* width2, double* scratch);
    /// The first `count` rungs of one width term's ladder, as ladders.hpp has them, for s₀ = 1. Returns their
    /// unit of length.
    double (*ladder)(smoothed_form form, int width_term, double r2, int count, double* rungs);
};

}  // namespace halofmm::kernels
// NOLINTEND(modernize-avoid-c-arrays)
