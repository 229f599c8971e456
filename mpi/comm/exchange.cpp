#include "mpi/comm/exchange.hpp"

#include <algorithm>
#include <climits>
#include <cstring>

#include <halofmm/errors.hpp>

namespace halofmm::mpi {

std::size_t total(std::span<const share> shares) {
    std::size_t count = 0;
    for (const share& part : shares) count += part.count;
    return count;
}

correspondence::correspondence(const communicator& comm)
    : comm_(comm),
      tag_(comm.barriers_started_ % 2 == 0 ? communicator::even_letter_tag : communicator::odd_letter_tag),
      sends_(comm) {
    if (comm.for_barriers_ == MPI_COMM_NULL) check(MPI_Comm_dup(comm.handle(), &comm.for_barriers_));
}

void correspondence::send(int rank, std::string letter) {
    if (letter.size() > INT_MAX) throw error("a rank asks too much of another; use more ranks");
    const std::string& kept = sent_.emplace_back(std::move(letter));
    sends_.send(kept.data(), static_cast<int>(kept.size()), rank, tag_, true);
}

void correspondence::receive(const reader& read) {
    while (true) {
        int found = 0;
        int bytes = 0;
        MPI_Status status;
        check(MPI_Iprobe(MPI_ANY_SOURCE, tag_, comm_.handle_, &found, &status));
        if (found == 0) break;
        MPI_Get_count(&status, MPI_BYTE, &bytes);
        std::string letter(bytes, 0);
        check(MPI_Recv(letter.data(), bytes, MPI_BYTE, status.MPI_SOURCE, tag_, comm_.handle_,
                       MPI_STATUS_IGNORE));
        --comm_.unreceived_;
        read(status.MPI_SOURCE, std::move(letter));
    }
    if (comm_.is_alarmed()) comm_.meet({});
}

/// A synchronous send ends once it is received, so when all ranks are past theirs, no letter is under way.
void correspondence::finish(const reader& read) {
    while (!sends_.poll()) receive(read);
    comm_.start_barrier();
    for (int done = 0; done == 0; check(MPI_Test(&comm_.barrier_, &done, MPI_STATUS_IGNORE))) receive(read);
    sends_.wait();
}

std::map<int, std::string> deliver(const communicator& comm, std::map<int, std::string> letters) {
    correspondence mail(comm);
    std::map<int, std::string> inbox;
    comm.locally([&] {
        for (auto& [rank, letter] : letters) mail.send(rank, std::move(letter));
        mail.finish([&](int sender, std::string letter) { inbox[sender] = std::move(letter); });
    });
    return inbox;
}

pattern notify(const communicator& comm, std::vector<share> sends) {
    std::erase_if(sends, [](const share& part) { return part.count == 0; });
    std::map<int, std::string> counts;
    for (const auto [rank, count] : sends) counts[rank] = std::to_string(count);
    pattern route{std::move(sends), {}};
    for (const auto& [rank, count] : deliver(comm, std::move(counts)))
        route.receives.push_back({rank, std::stoull(count)});
    return route;
}

template <class Post>
void transfer::post_in_parts(std::size_t bytes, Post post) {
    for (std::size_t at = 0; at < bytes; at += longest_) {
        post(at, static_cast<int>(std::min(longest_, bytes - at)));
        if (tally_ != nullptr) ++tally_->messages;
    }
    if (tally_ != nullptr) tally_->bytes += static_cast<std::int64_t>(bytes);
}

/// MPI keeps the order of the messages between two ranks, so one tag serves all transfers.
void transfer::start(const pattern& route, const void* from, void* to, std::size_t item_bytes) {
    auto* in = static_cast<std::byte*>(to);
    std::byte* own = nullptr;
    for (const share& part : route.receives) {
        if (part.rank == rank_) {
            own = in;
        } else {
            post_in_parts(part.count * item_bytes, [&](std::size_t at, int bytes) {
                receive(in + at, bytes, part.rank, communicator::data_tag);
            });
        }
        in += part.count * item_bytes;
    }
    const auto* out = static_cast<const std::byte*>(from);
    for (const share& part : route.sends) {
        if (own != nullptr && part.rank == rank_) {
            std::memcpy(own, out, part.count * item_bytes);
        } else {
            post_in_parts(part.count * item_bytes, [&](std::size_t at, int bytes) {
                send(out + at, bytes, part.rank, communicator::data_tag);
            });
        }
        out += part.count * item_bytes;
    }
}

}  // namespace halofmm::mpi
