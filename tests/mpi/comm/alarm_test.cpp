// A rank that fails between two meetings, while the others wait for it in each possible way.
#include "mpi/comm/exchange.hpp"
#include "tests/mpi/harness.hpp"

namespace halofmm::test {
namespace {

/// Too long for MPI to send before it is received.
constexpr std::size_t long_message = 300'000;

/// Passes messages round a ring, and returns whether all came right. `visit(stop)` runs between the stages.
template <class Visit>
bool ring_is_right(const mpi::communicator& comm, double mark, Visit visit) {
    const int next = (comm.rank() + 1) % comm.size();
    const int before = (comm.rank() + comm.size() - 1) % comm.size();
    bool right = true;
    int stop = 0;
    for (const std::size_t length : {std::size_t{3}, long_message}) {
        const std::vector<double> outgoing(length, mark + comm.rank());
        std::vector<double> incoming(length);
        comm.locally([&] { visit(stop++); });
        const mpi::pattern ring = mpi::notify(comm, {{next, length}});
        comm.locally([&] { visit(stop++); });
        mpi::transfer messages(comm);
        messages.start(ring, outgoing.data(), incoming.data(), sizeof(double));
        comm.locally([&] { visit(stop++), messages.wait(), visit(stop++); });
        right = right && incoming == std::vector<double>(length, mark + before);
    }
    return !comm.any(!right);
}

constexpr int stops = 8;

}  // namespace

TEST(alarm, reaches_all_ranks_and_leaves_no_message_behind) {
    const mpi::communicator comm(MPI_COMM_WORLD);
    for (int culprit = 0; culprit < comm.size(); ++culprit) {
        for (int failing = 0; failing < stops; ++failing) {
            const auto fail = [&](int stop) {
                if (comm.rank() == culprit && stop == failing) throw input_error("broken");
            };
            expect_error(comm.size() > 1 ? "broken (on rank " + std::to_string(culprit) + ")" : "broken",
                         [&] { ring_is_right(comm, -100, fail); });
            EXPECT_TRUE(ring_is_right(comm, 100.0 * failing, [](int) {}));
        }
    }
}

TEST(alarm, several_ranks_that_fail_at_different_stops_agree_on_one_error) {
    const mpi::communicator comm(MPI_COMM_WORLD);
    for (int shift = 0; shift < stops; ++shift) {
        std::string message;
        try {
            ring_is_right(comm, -100, [&](int stop) {
                if (stop == (shift + comm.rank()) % stops)
                    throw std::runtime_error(std::to_string(comm.rank()));
            });
        } catch (const error& e) {
            message = e.what();
        }
        EXPECT_FALSE(comm.differs(std::stoi(message)));
        EXPECT_TRUE(ring_is_right(comm, 100.0 * shift, [](int) {}));
    }
}

TEST(alarm, a_meeting_carries_sums_and_maxima_of_any_length) {
    const mpi::communicator comm(MPI_COMM_WORLD);
    for (const std::size_t length : {1, 62, 63, 500}) {
        std::vector<double> sums(length, comm.rank() + 1);
        std::vector<double> maxima(length, -1 - comm.rank());
        comm.meet({sums, maxima});
        EXPECT_EQ(sums, std::vector<double>(length, comm.size() * (comm.size() + 1) / 2.0));
        EXPECT_EQ(maxima, std::vector<double>(length, -1));
    }
}

}  // namespace halofmm::test
