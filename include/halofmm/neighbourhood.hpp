#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <type_traits>
#include <vector>

namespace halofmm {

/// The neighbours of this rank's n sources, from solver::neighbours().
///
/// An index below n is one of those sources. One from n on is a *ghost*: a source of another rank, or a
/// periodic image. It stays valid when the solver gets new sources or ends.
class neighbourhood {
public:
    /// The neighbours of source i are indices[offsets[i]] to indices[offsets[i + 1] - 1], in no set order.
    std::vector<std::int64_t> offsets;
    std::vector<std::int64_t> indices;
    /// The n sources as they were given, then the ghosts. An image has its own position, so a difference of
    /// two never needs wrapping.
    std::vector<std::array<double, 3>> positions;

    /// Collective: takes a record for each of this rank's sources, and returns those, then the ghosts'.
    template <class Record>
    [[nodiscard]] std::vector<Record> gather(const std::vector<Record>& records) const {
        static_assert(std::is_trivially_copyable_v<Record>, "records travel as bytes");
        std::vector<Record> all;
        gather(records.data(), records.size(), sizeof(Record), [&](std::size_t count) {
            all.resize(count);
            return all.data();
        });
        return all;
    }

    /// The same for `count` records of `bytes` each. `room` returns where to put so many, which may be
    /// `records`.
    void gather(const void* records, std::size_t count, std::size_t bytes,
                const std::function<void*(std::size_t count)>& room) const;

private:
    friend class solver;
    struct route;
    std::shared_ptr<const route> route_;
};

}  // namespace halofmm
