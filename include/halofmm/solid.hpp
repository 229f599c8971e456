// Solids: the coefficients of an expansion, or the values of the solid harmonics at a point.
#pragma once

#include <cstddef>
#include <memory>
#include <type_traits>
#include <utility>

#include <halofmm/version.h>

namespace halofmm {

/// Complex numbers C_n^m for 0 <= m <= n < order, in each of `dimension` components. Those for negative m
/// follow from C_n^-m = (-1)^m conj(C_n^m). A call that throws (only std::bad_alloc) changes nothing.
template <class real>
class solid {
    static_assert(std::is_same_v<real, float> || std::is_same_v<real, double>);

public:
    solid() = default;
    /// All zeros.
    solid(std::size_t order, std::size_t dimension = 1);
    solid(const solid& other);
    solid(solid&& other) noexcept { *this = std::move(other); }
    solid& operator=(const solid& other);
    solid& operator=(solid&& other) noexcept;
    ~solid() = default;

    /// Leaves the values unspecified.
    void resize(std::size_t order, std::size_t dimension = 1);
    /// `resize`, then `zeros`.
    void reinit(std::size_t order, std::size_t dimension = 1);
    void zeros() noexcept;

    /// The real and imaginary part of C_n^m in component d. The indices are not checked.
    const real& re(std::size_t n, std::size_t m, std::size_t d = 0) const noexcept { return row(n, d)[m]; }
    real& re(std::size_t n, std::size_t m, std::size_t d = 0) noexcept { return row(n, d)[m]; }
    const real& im(std::size_t n, std::size_t m, std::size_t d = 0) const noexcept {
        return row(n, d)[n + 1 + m];
    }
    real& im(std::size_t n, std::size_t m, std::size_t d = 0) noexcept { return row(n, d)[n + 1 + m]; }

    std::size_t order() const noexcept { return order_; }
    std::size_t dimension() const noexcept { return dimension_; }

    /// Component by component and degree by degree: n + 1 real parts, then n + 1 imaginary ones.
    const real* memptr() const noexcept { return values_.get(); }
    real* memptr() noexcept { return values_.get(); }

private:
    struct release {
        void operator()(real* values) const noexcept;
    };

    real* row(std::size_t n, std::size_t d) const noexcept {
        return values_.get() + d * order_ * (order_ + 1) + n * (n + 1);
    }

    std::unique_ptr<real, release> values_;
    std::size_t order_ = 0;
    std::size_t dimension_ = 1;
};

extern template class solid<float>;
extern template class solid<double>;

/// Writes the sum of conj(a_n^m) b_n^m over all n and -n <= m <= n for component i of `a` and j of `b` to
/// `result[i * b.dimension() + j]`. Degrees that only one of the two has count as zero.
void dot(const solid<float>& a, const solid<float>& b, float* result) noexcept;
void dot(const solid<double>& a, const solid<double>& b, double* result) noexcept;

/// b += factor a. Throws std::logic_error, and changes nothing, unless orders and dimensions agree.
void fmadd(float factor, const solid<float>& a, solid<float>& b);
void fmadd(double factor, const solid<double>& a, solid<double>& b);

/// The same with one factor for each component.
void fmadd(const float* factors, const solid<float>& a, solid<float>& b);
void fmadd(const double* factors, const solid<double>& a, solid<double>& b);

}  // namespace halofmm
