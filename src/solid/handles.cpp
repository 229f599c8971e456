#include <halofmm/handles.hpp>

#include <stdexcept>
#include <string>

#include "src/solid/translation_queue.hpp"

namespace halofmm {
namespace {

template <class Pointer>
auto& contents(const Pointer& handle) {
    if (!handle) throw std::logic_error("halofmm: the handle is empty");
    return *handle;
}

}  // namespace

template <class real>
int operator_data<real>::checked_order(std::size_t order) {
    if (order == 0) throw std::logic_error("halofmm: an operator's order must be at least 1");
    if (order > highest_order) {
        throw std::overflow_error("halofmm: order " + std::to_string(order) +
                                  " is above this precision's limit of " + std::to_string(highest_order));
    }
    return static_cast<int>(order);
}

template <class real>
operator_data<real>::operator_data(std::size_t max_order, isa set)
    : kernels_(&kernels::table_for(set)),
      double_tables_(checked_order(max_order)),
      float_tables_(std::is_same_v<real, float> ? order() : 0) {}

template <class real>
void operator_data<real>::reject(const translation_info<real>& t) const {
    if (t.source == nullptr || t.target == nullptr)
        throw std::logic_error("halofmm: a translation lacks a solid");
    if (t.source->dimension() != t.target->dimension()) {
        throw std::logic_error("halofmm: a source of dimension " + std::to_string(t.source->dimension()) +
                               " has a target of dimension " + std::to_string(t.target->dimension()));
    }
    throw std::out_of_range("halofmm: a solid of order " +
                            std::to_string(std::max(t.source->order(), t.target->order())) +
                            " was given to an operator of order " + std::to_string(order()));
}

template <class real>
operator_handle<real>::operator_handle(std::size_t max_order, isa set)
    : data_(std::make_shared<operator_data<real>>(max_order, set)) {}

template <class real>
buffer_handle<real> operator_handle<real>::make_buffer() const {
    return contents(data_);
}

template <class real>
operator_handle<real>::operator const operator_data<real>&() const {
    return contents(data_);
}

template <class real>
buffer_handle<real>::buffer_handle() noexcept = default;

template <class real>
buffer_handle<real>::buffer_handle(const operator_data<real>& op)
    : buffer_(std::make_unique<threadlocal_buffer<real>>(op)) {}

template <class real>
buffer_handle<real>::buffer_handle(const buffer_handle& other)
    : buffer_(other.buffer_ ? std::make_unique<threadlocal_buffer<real>>(*other.buffer_->owner) : nullptr) {}

template <class real>
buffer_handle<real>::buffer_handle(buffer_handle&& other) noexcept = default;

template <class real>
buffer_handle<real>& buffer_handle<real>::operator=(const buffer_handle& other) {
    if (this != &other) *this = buffer_handle(other);
    return *this;
}

template <class real>
buffer_handle<real>& buffer_handle<real>::operator=(buffer_handle&& other) noexcept = default;

template <class real>
buffer_handle<real>::~buffer_handle() = default;

template <class real>
buffer_handle<real>::operator threadlocal_buffer<real>&() {
    return contents(buffer_);
}

template class operator_data<float>;
template class operator_data<double>;
template class operator_handle<float>;
template class operator_handle<double>;
template class buffer_handle<float>;
template class buffer_handle<double>;

}  // namespace halofmm
