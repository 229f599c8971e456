#include "mpi/comm/exchange.hpp"

#include <algorithm>
#include <cstring>

namespace halofmm::mpi {
namespace {

/// MPI keeps the order of the messages between two ranks, so one tag serves all transfers.
constexpr int data_tag = communicator::first_free_tag;

bool all_done(std::span<MPI_Request> requests) {
    int done = 0;
    check(MPI_Testall(static_cast<int>(requests.size()), requests.data(), &done, MPI_STATUSES_IGNORE));
    return done != 0;
}

void receive_notices(const communicator& comm, int tag, std::vector<share>& receives) {
    while (true) {
        int waiting = 0;
        MPI_Status status;
        check(MPI_Iprobe(MPI_ANY_SOURCE, tag, comm.handle(), &waiting, &status));
        if (waiting == 0) return;
        share& notice = receives.emplace_back(share{status.MPI_SOURCE, 0});
        check(MPI_Recv(&notice.count, sizeof notice.count, MPI_BYTE, notice.rank, tag, comm.handle(),
                       MPI_STATUS_IGNORE));
    }
}

}  // namespace

std::size_t total(std::span<const share> shares) {
    std::size_t count = 0;
    for (const share& part : shares) count += part.count;
    return count;
}

pattern notify(const communicator& comm, std::vector<share> sends) {
    std::erase_if(sends, [](const share& part) { return part.count == 0; });
    pattern route{std::move(sends), {}};
    const int tag = comm.next_notification_tag();
    std::vector<MPI_Request> requests;
    for (const share& part : route.sends) {
        check(MPI_Issend(&part.count, sizeof part.count, MPI_BYTE, part.rank, tag, comm.handle(),
                         &requests.emplace_back()));
    }
    // A synchronous send ends once it is received, so when all ranks are past theirs, no notice is under way.
    while (!all_done(requests)) receive_notices(comm, tag, route.receives);
    MPI_Request barrier = MPI_REQUEST_NULL;
    check(MPI_Ibarrier(comm.handle(), &barrier));
    while (!all_done({&barrier, 1})) receive_notices(comm, tag, route.receives);
    std::ranges::sort(route.receives, {}, &share::rank);
    return route;
}

transfer::~transfer() {
    MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
}

template <class Post>
void transfer::post_in_parts(std::size_t bytes, Post post) {
    const std::size_t limit = comm_.limits().message_bytes;
    for (std::size_t at = 0; at < bytes; at += limit) {
        check(post(at, static_cast<int>(std::min(limit, bytes - at)),
                   &requests_.emplace_back(MPI_REQUEST_NULL)));
        if (tally_ != nullptr) ++tally_->messages;
    }
    if (tally_ != nullptr) tally_->bytes += static_cast<std::int64_t>(bytes);
}

void transfer::start(const pattern& route, const void* from, void* to, std::size_t item_bytes) {
    auto* in = static_cast<std::byte*>(to);
    std::byte* own = nullptr;
    for (const share& part : route.receives) {
        if (part.rank == comm_.rank()) {
            own = in;
        } else {
            post_in_parts(part.count * item_bytes, [&](std::size_t at, int bytes, MPI_Request* request) {
                return MPI_Irecv(in + at, bytes, MPI_BYTE, part.rank, data_tag, comm_.handle(), request);
            });
        }
        in += part.count * item_bytes;
    }
    const auto* out = static_cast<const std::byte*>(from);
    for (const share& part : route.sends) {
        if (own != nullptr && part.rank == comm_.rank()) {
            std::memcpy(own, out, part.count * item_bytes);
        } else {
            post_in_parts(part.count * item_bytes, [&](std::size_t at, int bytes, MPI_Request* request) {
                return MPI_Isend(out + at, bytes, MPI_BYTE, part.rank, data_tag, comm_.handle(), request);
            });
        }
        out += part.count * item_bytes;
    }
}

void transfer::poll() {
    if (!requests_.empty() && all_done(requests_)) requests_.clear();
}

void transfer::wait() {
    check(MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE));
    requests_.clear();
}

}  // namespace halofmm::mpi
