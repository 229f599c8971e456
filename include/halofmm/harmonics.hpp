// The solid harmonics in the normalisation of Dehnen, "A fast multipole method for stellar dynamics":
// 1/|a - b| is the sum of S_n^m(a) conj(R_n^m(b)) wherever |a| > |b|.
#pragma once

#include <halofmm/solid.hpp>

namespace halofmm::harmonics {

/// The regular harmonics of degrees below `order` at (x, y, z).
template <class real>
solid<real> R(std::size_t order, real x, real y, real z);

/// The singular harmonics. They are not finite at the origin.
template <class real>
solid<real> S(std::size_t order, real x, real y, real z);

/// The gradients of R, as a solid of dimension 3.
template <class real>
solid<real> dR(std::size_t order, real x, real y, real z);

/// The gradients of S, as a solid of dimension 3.
template <class real>
solid<real> dS(std::size_t order, real x, real y, real z);

}  // namespace halofmm::harmonics
