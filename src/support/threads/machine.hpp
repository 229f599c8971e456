// All that we ask of hwloc: which CPUs form a core, and where a thread may run.
#pragma once

#include <hwloc.h>

#include <algorithm>
#include <memory>
#include <new>
#include <stdexcept>
#include <vector>

#include "src/support/threads/placement.hpp"

namespace halofmm::threads {

/// Those CPUs of `set` that the topology lets this process use.
inline cpu_list cpus_in(hwloc_topology_t topology, hwloc_const_cpuset_t set) {
    const hwloc_const_cpuset_t allowed = hwloc_topology_get_allowed_cpuset(topology);
    const int last = hwloc_bitmap_last(allowed);
    cpu_list cpus;
    for (int cpu = hwloc_bitmap_first(set); cpu >= 0 && cpu <= last; cpu = hwloc_bitmap_next(set, cpu)) {
        if (hwloc_bitmap_isset(allowed, cpu) != 0) cpus.push_back(cpu);
    }
    return cpus;
}

using bitmap = std::unique_ptr<hwloc_bitmap_s, void (*)(hwloc_bitmap_t)>;

inline bitmap make_bitmap() noexcept { return {hwloc_bitmap_alloc(), hwloc_bitmap_free}; }

/// Runs a query with the signature of hwloc_get_cpubind. Empty if it fails.
template <class Query>
cpu_list ask(Query query, hwloc_topology_t topology, int flags) {
    const bitmap set = make_bitmap();
    if (!set) throw std::bad_alloc();
    if (query(topology, set.get(), flags) != 0) return {};
    return cpus_in(topology, set.get());
}

inline hwloc_topology_t new_topology() {
    hwloc_topology_t topology = nullptr;
    if (hwloc_topology_init(&topology) != 0) throw std::bad_alloc();
    return topology;
}

/// The topology of this machine, or of the one that HWLOC_SYNTHETIC describes. Threads may share it.
class machine {
public:
    machine() : topology_(new_topology(), hwloc_topology_destroy) {
#if HWLOC_API_VERSION >= 0x00020500
        // Otherwise discovery visits every CPU, also those of other jobs.
        hwloc_topology_set_flags(topology_.get(), HWLOC_TOPOLOGY_FLAG_DONT_CHANGE_BINDING);
#endif
        if (hwloc_topology_load(topology_.get()) != 0) {
            throw std::runtime_error("halofmm: hwloc cannot read this machine's topology");
        }
    }

    /// The hardware threads of each core. Cores that share a cache or a package are neighbours.
    [[nodiscard]] std::vector<cpu_list> cores() const {
        // Where hwloc finds no cores, each hardware thread counts as one.
        const int depth = hwloc_get_type_or_below_depth(topology_.get(), HWLOC_OBJ_CORE);
        std::vector<cpu_list> found;
        for (auto* core = hwloc_get_obj_by_depth(topology_.get(), depth, 0); core != nullptr;
             core = core->next_cousin) {
            found.push_back(cpus_in(topology_.get(), core->cpuset));
        }
        return found;
    }

    /// The union of the bindings of this process's threads, or every CPU if the system does not tell.
    [[nodiscard]] cpu_list process_binding() const {
        const cpu_list bound = ask(hwloc_get_cpubind, topology_.get(), HWLOC_CPUBIND_PROCESS);
        return bound.empty() ? cpus_in(topology_.get(), hwloc_topology_get_allowed_cpuset(topology_.get()))
                             : bound;
    }

    /// The calling thread's binding; empty if the system does not tell.
    [[nodiscard]] cpu_list thread_binding() const {
        return ask(hwloc_get_cpubind, topology_.get(), HWLOC_CPUBIND_THREAD);
    }

    /// Binds the calling thread. An empty list, or the system's refusal, leaves it as it is.
    void bind_thread(const cpu_list& cpus) const noexcept {
        const bitmap set = make_bitmap();
        if (!set || cpus.empty()) return;
        for (const int cpu : cpus) hwloc_bitmap_set(set.get(), static_cast<unsigned>(cpu));
        hwloc_set_cpubind(topology_.get(), set.get(), HWLOC_CPUBIND_THREAD);
    }

    /// Whether the calling thread is on one of `cpus` just now. Far cheaper than binding it.
    [[nodiscard]] bool thread_is_on(const cpu_list& cpus) const {
        const cpu_list now = ask(hwloc_get_last_cpu_location, topology_.get(), HWLOC_CPUBIND_THREAD);
        return std::ranges::includes(cpus, now);
    }

private:
    std::unique_ptr<hwloc_topology, void (*)(hwloc_topology_t)> topology_;
};

}  // namespace halofmm::threads
