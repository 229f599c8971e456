// The translations multipole to multipole (m2m), multipole to local (m2l) and local to local (l2l).
//
// Each adds the translated source to its target, component by component and up to the target's own order. A
// list may mix orders and repeat sources and targets, but no solid may be both a source and a target in it.
//
// The checked calls throw, and change nothing, for
//   std::out_of_range   an order above the operator's;
//   std::logic_error    a source and a target of different dimensions, a null pointer, or another operator's
//   buffer.
// The unchecked calls have undefined behaviour instead.
#pragma once

#include <halofmm/handles.hpp>
#include <halofmm/solid.hpp>

#include <hwloc.h>

#include <cstddef>
#include <memory>

namespace halofmm {

template <class real>
struct translation_info {
    const solid<real>* source;
    solid<real>* target;
    real x, y, z;  ///< the shift: the target's centre minus the source's
};

/// Translates on a pool of pinned threads, of which the caller is the first. Each target is summed by one
/// thread, and the bits of the results depend neither on the number of threads nor on the schedule.
template <class real>
class multithreaded_translator {
public:
    /// One thread on each core that the process is bound to. Throws as operator_handle does.
    multithreaded_translator(std::size_t max_order);
    /// One thread on each of the sets, which are copied. Throws std::invalid_argument if there are none, or
    /// if one holds no CPU of the topology.
    multithreaded_translator(std::size_t max_order, hwloc_topology_t topology, const hwloc_cpuset_t* begin,
                             const hwloc_cpuset_t* end);
    multithreaded_translator(multithreaded_translator&& other) noexcept;
    multithreaded_translator& operator=(multithreaded_translator&& other) noexcept;
    ~multithreaded_translator();

    /// Threads start with equal shares of a list; those that finish early help the others. The default.
    void schedule_equally_among_threads();
    /// Times each thread, and makes the shares proportional to their speeds.
    void schedule_by_measuring_throughput();

    void m2m(const translation_info<real>* begin, const translation_info<real>* end) const;
    void m2l(const translation_info<real>* begin, const translation_info<real>* end) const;
    void l2l(const translation_info<real>* begin, const translation_info<real>* end) const;

    void m2m_unchecked(const translation_info<real>* begin, const translation_info<real>* end) const;
    void m2l_unchecked(const translation_info<real>* begin, const translation_info<real>* end) const;
    void l2l_unchecked(const translation_info<real>* begin, const translation_info<real>* end) const;

private:
    class team;
    std::unique_ptr<team> team_;
};

extern template class multithreaded_translator<float>;
extern template class multithreaded_translator<double>;

// On the calling thread. Pass an operator_handle and a buffer_handle. These are overloads because a template
// could not deduce its type from a handle.
void m2m(const operator_data<float>& op, threadlocal_buffer<float>& buffer,
         const translation_info<float>* begin, const translation_info<float>* end);
void m2l(const operator_data<float>& op, threadlocal_buffer<float>& buffer,
         const translation_info<float>* begin, const translation_info<float>* end);
void l2l(const operator_data<float>& op, threadlocal_buffer<float>& buffer,
         const translation_info<float>* begin, const translation_info<float>* end);
void m2m(const operator_data<double>& op, threadlocal_buffer<double>& buffer,
         const translation_info<double>* begin, const translation_info<double>* end);
void m2l(const operator_data<double>& op, threadlocal_buffer<double>& buffer,
         const translation_info<double>* begin, const translation_info<double>* end);
void l2l(const operator_data<double>& op, threadlocal_buffer<double>& buffer,
         const translation_info<double>* begin, const translation_info<double>* end);

void m2m_unchecked(const operator_data<float>& op, threadlocal_buffer<float>& buffer,
                   const translation_info<float>* begin, const translation_info<float>* end) noexcept;
void m2l_unchecked(const operator_data<float>& op, threadlocal_buffer<float>& buffer,
                   const translation_info<float>* begin, const translation_info<float>* end) noexcept;
void l2l_unchecked(const operator_data<float>& op, threadlocal_buffer<float>& buffer,
                   const translation_info<float>* begin, const translation_info<float>* end) noexcept;
void m2m_unchecked(const operator_data<double>& op, threadlocal_buffer<double>& buffer,
                   const translation_info<double>* begin, const translation_info<double>* end) noexcept;
void m2l_unchecked(const operator_data<double>& op, threadlocal_buffer<double>& buffer,
                   const translation_info<double>* begin, const translation_info<double>* end) noexcept;
void l2l_unchecked(const operator_data<double>& op, threadlocal_buffer<double>& buffer,
                   const translation_info<double>* begin, const translation_info<double>* end) noexcept;

// The classic interface: the same, checked, with the list as five arrays.
void m2m(const operator_data<float>& op, threadlocal_buffer<float>& buffer, std::size_t count,
         const solid<float>* const* sources, solid<float>* const* targets, const float* x, const float* y,
         const float* z);
void m2l(const operator_data<float>& op, threadlocal_buffer<float>& buffer, std::size_t count,
         const solid<float>* const* sources, solid<float>* const* targets, const float* x, const float* y,
         const float* z);
void l2l(const operator_data<float>& op, threadlocal_buffer<float>& buffer, std::size_t count,
         const solid<float>* const* sources, solid<float>* const* targets, const float* x, const float* y,
         const float* z);
void m2m(const operator_data<double>& op, threadlocal_buffer<double>& buffer, std::size_t count,
         const solid<double>* const* sources, solid<double>* const* targets, const double* x, const double* y,
         const double* z);
void m2l(const operator_data<double>& op, threadlocal_buffer<double>& buffer, std::size_t count,
         const solid<double>* const* sources, solid<double>* const* targets, const double* x, const double* y,
         const double* z);
void l2l(const operator_data<double>& op, threadlocal_buffer<double>& buffer, std::size_t count,
         const solid<double>* const* sources, solid<double>* const* targets, const double* x, const double* y,
         const double* z);

}  // namespace halofmm
