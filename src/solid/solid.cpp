#include <halofmm/solid.hpp>

#include <algorithm>
#include <cstdint>
#include <new>
#include <stdexcept>

#include "kernels/translate/translation.hpp"

namespace halofmm {
namespace {

constexpr std::align_val_t solid_alignment{64};

template <class real>
std::size_t component_size(const solid<real>& s) {
    return s.order() * (s.order() + 1);
}

template <class real>
std::size_t value_count(const solid<real>& s) {
    return s.dimension() * component_size(s);
}

/// Zeros, with the padding that lets kernels move whole vectors.
template <class real>
real* allocate(std::size_t order, std::size_t dimension) {
    if (order == 0 || dimension == 0) return nullptr;
    constexpr std::size_t limit = PTRDIFF_MAX / sizeof(real) - kernels::solid_padding;
    if (order >= limit / order / dimension) throw std::bad_array_new_length();
    const std::size_t count = dimension * order * (order + 1) + kernels::solid_padding;
    auto* values = static_cast<real*>(::operator new(count * sizeof(real), solid_alignment));
    std::uninitialized_fill_n(values, count, real(0));
    return values;
}

template <class real>
real dot_components(const solid<real>& a, std::size_t i, const solid<real>& b, std::size_t j) {
    real total = 0;
    // High degrees first: in a converging expansion they are the small terms.
    for (std::size_t n = std::min(a.order(), b.order()); n-- > 0;) {
        real paired = 0;
        for (std::size_t m = 1; m <= n; ++m)
            paired += a.re(n, m, i) * b.re(n, m, j) + a.im(n, m, i) * b.im(n, m, j);
        total += a.re(n, 0, i) * b.re(n, 0, j) + 2 * paired;
    }
    return total;
}

template <class real>
void dot_all(const solid<real>& a, const solid<real>& b, real* result) {
    for (std::size_t i = 0; i < a.dimension(); ++i) {
        for (std::size_t j = 0; j < b.dimension(); ++j) *result++ = dot_components(a, i, b, j);
    }
}

template <class real>
void add_multiple(const real* factors, std::size_t stride, const solid<real>& a, solid<real>& b) {
    if (a.order() != b.order() || a.dimension() != b.dimension()) {
        throw std::logic_error("halofmm::fmadd: the solids differ in order or dimension");
    }
    const std::size_t size = component_size(a);
    for (std::size_t d = 0; d < a.dimension(); ++d) {
        const real factor = factors[d * stride];
        for (std::size_t i = d * size; i < (d + 1) * size; ++i) b.memptr()[i] += factor * a.memptr()[i];
    }
}

}  // namespace

template <class real>
void solid<real>::release::operator()(real* values) const noexcept {
    ::operator delete(values, solid_alignment);
}

template <class real>
solid<real>::solid(std::size_t order, std::size_t dimension)
    : values_(allocate<real>(order, dimension)), order_(order), dimension_(dimension) {}

template <class real>
solid<real>::solid(const solid& other) {
    *this = other;
}

template <class real>
solid<real>& solid<real>::operator=(const solid& other) {
    if (this == &other) return *this;
    resize(other.order_, other.dimension_);
    std::copy_n(other.memptr(), value_count(other), memptr());
    return *this;
}

template <class real>
solid<real>& solid<real>::operator=(solid&& other) noexcept {
    values_ = std::move(other.values_);
    order_ = std::exchange(other.order_, 0);
    dimension_ = std::exchange(other.dimension_, 1);
    return *this;
}

template <class real>
void solid<real>::resize(std::size_t order, std::size_t dimension) {
    if (order != order_ || dimension != dimension_) *this = solid(order, dimension);
}

template <class real>
void solid<real>::reinit(std::size_t order, std::size_t dimension) {
    resize(order, dimension);
    zeros();
}

template <class real>
void solid<real>::zeros() noexcept {
    std::fill_n(memptr(), value_count(*this), real(0));
}

template class solid<float>;
template class solid<double>;

void dot(const solid<float>& a, const solid<float>& b, float* result) noexcept { dot_all(a, b, result); }
void dot(const solid<double>& a, const solid<double>& b, double* result) noexcept { dot_all(a, b, result); }

void fmadd(float factor, const solid<float>& a, solid<float>& b) { add_multiple(&factor, 0, a, b); }
void fmadd(double factor, const solid<double>& a, solid<double>& b) { add_multiple(&factor, 0, a, b); }
void fmadd(const float* factors, const solid<float>& a, solid<float>& b) { add_multiple(factors, 1, a, b); }
void fmadd(const double* factors, const solid<double>& a, solid<double>& b) {
    add_multiple(factors, 1, a, b);
}

}  // namespace halofmm
