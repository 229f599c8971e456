#pragma once

#include <vector>

#include "src/support/threads/pool.hpp"

namespace halofmm::test {

inline threads::pool pool_of(int workers) {
    const std::vector<threads::cpu_list> masks{threads::allowed_cpus()};
    return threads::pool(threads::place_threads(masks, 0, workers));
}

}  // namespace halofmm::test
