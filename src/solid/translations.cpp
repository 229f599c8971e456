#include <halofmm/translations.hpp>

#include <span>
#include <stdexcept>

#include "src/solid/threadlocal_buffer.hpp"

namespace halofmm {
namespace {

using kernels::translation;

template <class real>
struct classic_list {
    std::size_t count;
    const solid<real>* const* sources;
    solid<real>* const* targets;
    const real *x, *y, *z;

    [[nodiscard]] std::size_t size() const { return count; }
    translation_info<real> operator[](std::size_t i) const {
        return {sources[i], targets[i], x[i], y[i], z[i]};
    }
};

template <class real, class List>
void translate_checked(translation kind, const operator_data<real>& op, threadlocal_buffer<real>& buffer,
                       const List& list) {
    if (&buffer.owner() != &op) throw std::logic_error("halofmm: the buffer was made for another operator");
    for (std::size_t i = 0; i < list.size(); ++i) op.check(list[i]);
    buffer.translate(kind, list);
}

}  // namespace

void m2m(const operator_data<float>& op, threadlocal_buffer<float>& buffer,
         const translation_info<float>* begin, const translation_info<float>* end) {
    translate_checked(translation::m2m, op, buffer, std::span(begin, end));
}

void m2m_unchecked(const operator_data<float>& /*op*/, threadlocal_buffer<float>& buffer,
                   const translation_info<float>* begin, const translation_info<float>* end) noexcept {
    buffer.translate(translation::m2m, std::span(begin, end));
}

void m2m(const operator_data<float>& op, threadlocal_buffer<float>& buffer, std::size_t count,
         const solid<float>* const* sources, solid<float>* const* targets, const float* x, const float* y,
         const float* z) {
    translate_checked(translation::m2m, op, buffer, classic_list<float>{count, sources, targets, x, y, z});
}

void m2l(const operator_data<float>& op, threadlocal_buffer<float>& buffer,
         const translation_info<float>* begin, const translation_info<float>* end) {
    translate_checked(translation::m2l, op, buffer, std::span(begin, end));
}

void m2l_unchecked(const operator_data<float>& /*op*/, threadlocal_buffer<float>& buffer,
                   const translation_info<float>* begin, const translation_info<float>* end) noexcept {
    buffer.translate(translation::m2l, std::span(begin, end));
}

void m2l(const operator_data<float>& op, threadlocal_buffer<float>& buffer, std::size_t count,
         const solid<float>* const* sources, solid<float>* const* targets, const float* x, const float* y,
         const float* z) {
    translate_checked(translation::m2l, op, buffer, classic_list<float>{count, sources, targets, x, y, z});
}

void l2l(const operator_data<float>& op, threadlocal_buffer<float>& buffer,
         const translation_info<float>* begin, const translation_info<float>* end) {
    translate_checked(translation::l2l, op, buffer, std::span(begin, end));
}

void l2l_unchecked(const operator_data<float>& /*op*/, threadlocal_buffer<float>& buffer,
                   const translation_info<float>* begin, const translation_info<float>* end) noexcept {
    buffer.translate(translation::l2l, std::span(begin, end));
}

void l2l(const operator_data<float>& op, threadlocal_buffer<float>& buffer, std::size_t count,
         const solid<float>* const* sources, solid<float>* const* targets, const float* x, const float* y,
         const float* z) {
    translate_checked(translation::l2l, op, buffer, classic_list<float>{count, sources, targets, x, y, z});
}

void m2m(const operator_data<double>& op, threadlocal_buffer<double>& buffer,
         const translation_info<double>* begin, const translation_info<double>* end) {
    translate_checked(translation::m2m, op, buffer, std::span(begin, end));
}

void m2m_unchecked(const operator_data<double>& /*op*/, threadlocal_buffer<double>& buffer,
                   const translation_info<double>* begin, const translation_info<double>* end) noexcept {
    buffer.translate(translation::m2m, std::span(begin, end));
}

void m2m(const operator_data<double>& op, threadlocal_buffer<double>& buffer, std::size_t count,
         const solid<double>* const* sources, solid<double>* const* targets, const double* x, const double* y,
         const double* z) {
    translate_checked(translation::m2m, op, buffer, classic_list<double>{count, sources, targets, x, y, z});
}

void m2l(const operator_data<double>& op, threadlocal_buffer<double>& buffer,
         const translation_info<double>* begin, const translation_info<double>* end) {
    translate_checked(translation::m2l, op, buffer, std::span(begin, end));
}

void m2l_unchecked(const operator_data<double>& /*op*/, threadlocal_buffer<double>& buffer,
                   const translation_info<double>* begin, const translation_info<double>* end) noexcept {
    buffer.translate(translation::m2l, std::span(begin, end));
}

void m2l(const operator_data<double>& op, threadlocal_buffer<double>& buffer, std::size_t count,
         const solid<double>* const* sources, solid<double>* const* targets, const double* x, const double* y,
         const double* z) {
    translate_checked(translation::m2l, op, buffer, classic_list<double>{count, sources, targets, x, y, z});
}

void l2l(const operator_data<double>& op, threadlocal_buffer<double>& buffer,
         const translation_info<double>* begin, const translation_info<double>* end) {
    translate_checked(translation::l2l, op, buffer, std::span(begin, end));
}

void l2l_unchecked(const operator_data<double>& /*op*/, threadlocal_buffer<double>& buffer,
                   const translation_info<double>* begin, const translation_info<double>* end) noexcept {
    buffer.translate(translation::l2l, std::span(begin, end));
}

void l2l(const operator_data<double>& op, threadlocal_buffer<double>& buffer, std::size_t count,
         const solid<double>* const* sources, solid<double>* const* targets, const double* x, const double* y,
         const double* z) {
    translate_checked(translation::l2l, op, buffer, classic_list<double>{count, sources, targets, x, y, z});
}

}  // namespace halofmm
