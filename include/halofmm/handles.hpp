// What the single-threaded translations need: constant tables, and working memory for each thread.
#pragma once

#include <halofmm/isa.hpp>

#include <cstddef>
#include <memory>

namespace halofmm {

// Opaque. The handles convert to them.
template <class real>
class operator_data;
template <class real>
class threadlocal_buffer;

/// One thread's working memory for one operator. A copy is another buffer for the same operator.
template <class real>
class buffer_handle {
public:
    buffer_handle() noexcept;
    /// The buffer keeps the operator alive.
    buffer_handle(const operator_data<real>& op);
    buffer_handle(const buffer_handle& other);
    buffer_handle(buffer_handle&& other) noexcept;
    buffer_handle& operator=(const buffer_handle& other);
    buffer_handle& operator=(buffer_handle&& other) noexcept;
    ~buffer_handle();

    /// Throws std::logic_error if the handle is empty: default-constructed or moved from.
    operator threadlocal_buffer<real>&();

private:
    std::unique_ptr<threadlocal_buffer<real>> buffer_;
};

/// The tables for translations up to some order. Threads may share it, and its copies are the same operator.
template <class real>
class operator_handle {
public:
    operator_handle() = default;
    /// Throws std::logic_error for order 0, std::overflow_error above 18 (float) or 86 (double), and
    /// std::invalid_argument if this CPU lacks the instruction set.
    operator_handle(std::size_t max_order, isa set = isa::automatic);

    buffer_handle<real> make_buffer() const;

    /// Throws std::logic_error if the handle is empty: default-constructed or moved from.
    operator const operator_data<real>&() const;

private:
    std::shared_ptr<const operator_data<real>> data_;
};

extern template class buffer_handle<float>;
extern template class buffer_handle<double>;
extern template class operator_handle<float>;
extern template class operator_handle<double>;

}  // namespace halofmm
