#include "src/io/snapshot.hpp"

#include <algorithm>
#include <numeric>
#include <sstream>

#include "mpi/comm/communicator.hpp"
#include "src/io/collective.hpp"
#include "src/io/snapshot_files.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

constexpr std::array all_quantities{
    quantity::position,        quantity::mass,      quantity::velocity, quantity::softening,
    quantity::vortex_strength, quantity::core_size, quantity::id,       quantity::type};

names columns_of(quantity what) {
    switch (what) {
        case quantity::position: return {"x", "y", "z"};
        case quantity::mass: return {"q"};
        case quantity::velocity: return {"vx", "vy", "vz"};
        case quantity::softening: return {"eps"};
        case quantity::vortex_strength: return {"gx", "gy", "gz"};
        case quantity::core_size: return {"sigma"};
        case quantity::id: return {"id"};
        case quantity::type: return {"type"};
    }
    return {};
}

quantity_reader reader_of(const snapshot_file& part, std::size_t type, quantity what) {
    return what == quantity::type ? same_for_all(static_cast<double>(type)) : part.open(type, what);
}

/// What the files hold, which no rank has to open all of them to learn.
struct survey {
    std::vector<std::int64_t> ends;  // of each file's particles among all
    std::int64_t tracers = 0;
    // For each quantity, the highest type that has it and that lacks it, or -1.
    std::array<int, all_quantities.size()> having{};
    std::array<int, all_quantities.size()> lacking{};

    void note(const snapshot_file& part, const std::vector<quantity>& asked) {
        for (std::size_t type = 0; type < part.counts.size(); ++type) {
            if (part.counts[type] == 0) continue;
            for (const quantity what : asked) {
                int& highest =
                    (reader_of(part, type, what) ? having : lacking)[static_cast<std::size_t>(what)];
                highest = std::max(highest, static_cast<int>(type));
            }
        }
    }
};

survey take_survey(MPI_Comm comm, const snapshot_files& files, const std::vector<quantity>& asked) {
    survey found{std::vector<std::int64_t>(files.size())};
    found.having.fill(-1);
    found.lacking.fill(-1);
    together(comm, [&] {
        const range mine = share_of({0, files.size()}, comm);
        for (std::int64_t number = mine.begin; number < mine.end; ++number) {
            files.visit(number, [&](const snapshot_file& part) {
                found.ends[number] = part.particles();
                found.tracers += part.tracers;
                found.note(part, asked);
            });
        }
    });
    MPI_Allreduce(MPI_IN_PLACE, found.ends.data(), static_cast<int>(files.size()),
                  mpi::datatype<std::int64_t>(), MPI_SUM, comm);
    MPI_Allreduce(MPI_IN_PLACE, found.having.data(), all_quantities.size(), MPI_INT, MPI_MAX, comm);
    MPI_Allreduce(MPI_IN_PLACE, found.lacking.data(), all_quantities.size(), MPI_INT, MPI_MAX, comm);
    found.tracers = sum_over(comm, found.tracers);
    std::partial_sum(found.ends.begin(), found.ends.end(), found.ends.begin());
    return found;
}

std::vector<quantity> quantities_asked(const column_request& request) {
    names asked = request.wanted;
    for (const names& group : request.optional) asked.insert(asked.end(), group.begin(), group.end());
    asked.insert(asked.end(), request.from_snapshots.begin(), request.from_snapshots.end());
    for (const std::string& name : request.replaced) std::erase(asked, name);
    std::vector<quantity> quantities;
    for (const quantity what : all_quantities) {
        if (count_wanted({.wanted = columns_of(what)}, asked) > 0) quantities.push_back(what);
    }
    return quantities;
}

/// A column, and where it comes from.
struct snapshot_column {
    std::string name;
    quantity what;
    std::size_t component;
};

/// Dropping a quantity that only some types have would change the answer without a word.
std::vector<snapshot_column> columns_offered(const input_file& file, const snapshot_file& header,
                                             const survey& found, const std::vector<quantity>& asked) {
    std::vector<snapshot_column> offered;
    for (const quantity what : asked) {
        const int lacking = found.lacking[static_cast<std::size_t>(what)];
        const bool partial = lacking >= 0 && found.having[static_cast<std::size_t>(what)] >= 0;
        const names columns = columns_of(what);
        if (partial && what != quantity::id) {
            file.refuse("particles of type " + std::to_string(lacking) + " have no " +
                        (what == quantity::mass ? "mass" : joined(columns)) + ", though others do" +
                        (what == quantity::softening
                             ? "; give all with " + softening_option(header.softenings.by_type)
                             : ""));
        }
        for (std::size_t c = 0; c < columns.size() && lacking < 0; ++c)
            offered.push_back({columns[c], what, c});
    }
    return offered;
}

std::vector<snapshot_column> choose_among(const input_file& file, column_request request,
                                          const std::vector<snapshot_column>& offered) {
    for (const std::string& name : request.from_snapshots) {
        if (std::ranges::count(request.optional, names{name}) == 0) request.optional.push_back({name});
    }
    names all;
    for (const snapshot_column& column : offered) all.push_back(column.name);
    const column_choice choice = choose_fixed_columns(file, request, all, "a snapshot");
    std::vector<snapshot_column> chosen;
    for (std::size_t c = 0; c < choice.places.size(); ++c) {
        chosen.push_back(offered[choice.places[c]]);
        chosen.back().name = choice.columns[c];
    }
    return chosen;
}

/// Fills the columns of `rows` that come from `what`.
void copy_quantity(const quantity_reader& read, quantity what, std::int64_t first,
                   const std::vector<snapshot_column>& columns, std::span<double> rows) {
    constexpr std::size_t piece = 1 << 14;
    const std::size_t width = width_of(what);
    const std::size_t count = rows.size() / columns.size();
    std::vector<double> values;
    for (std::size_t done = 0; done < count; done += piece) {
        values.resize(std::min(piece, count - done) * width);
        read(first + static_cast<std::int64_t>(done), values);
        for (std::size_t c = 0; c < columns.size(); ++c) {
            if (columns[c].what != what) continue;
            for (std::size_t i = 0; i < values.size() / width; ++i)
                rows[(done + i) * columns.size() + c] = values[i * width + columns[c].component];
        }
    }
}

/// One quantity of some particles, which have one type and lie in one file.
struct stretch {
    const snapshot_file& part;
    std::size_t type;
    quantity what;
    range particles;   // among those of this type in this file
    std::int64_t row;  // of the first, in this rank's share
};

/// Visits all that `columns` need of a file's particles in `mine`, which is counted from the file's first.
void visit_stretches(const snapshot_file& part, range mine, const std::vector<snapshot_column>& columns,
                     const std::function<void(const stretch&)>& visitor) {
    std::int64_t before = 0;
    for (std::size_t type = 0; type < part.counts.size(); before += part.counts[type++]) {
        const range particles{std::max<std::int64_t>(mine.begin - before, 0),
                              std::min(mine.end - before, part.counts[type])};
        if (particles.begin >= particles.end) continue;
        for (const quantity what : all_quantities) {
            if (std::ranges::count(columns, what, &snapshot_column::what) > 0)
                visitor({part, type, what, particles, before + particles.begin - mine.begin});
        }
    }
}

/// The rows of the particles in `mine`. Opens only the files that hold them.
std::vector<double> read_share(const snapshot_files& files, const survey& found, range mine,
                               const std::vector<snapshot_column>& columns) {
    const auto visit_mine = [&](const std::function<void(const stretch&)>& visitor) {
        std::int64_t before = 0;
        for (std::int64_t number = 0; number < files.size(); before = found.ends[number++]) {
            if (before >= mine.end || found.ends[number] <= mine.begin) continue;
            files.visit(number, [&](const snapshot_file& part) {
                visit_stretches(part, {mine.begin - before, mine.end - before}, columns, visitor);
            });
        }
    };
    // No memory is taken for particles that are not there.
    if (files.header().check_sources)
        visit_mine(
            [](const stretch& some) { some.part.check_sources(some.type, some.what, some.particles); });
    const std::size_t width = columns.size();
    std::vector<double> values((mine.end - mine.begin) * width);
    visit_mine([&](const stretch& some) {
        const auto rows =
            std::span(values).subspan(some.row * width, (some.particles.end - some.particles.begin) * width);
        copy_quantity(reader_of(some.part, some.type, some.what), some.what, some.particles.begin, columns,
                      rows);
    });
    return values;
}

void check_total(const input_file& file, const snapshot_file& header, const survey& found) {
    const std::int64_t total = found.ends.back();
    const auto is_claimed = [&](std::int64_t count) {
        return header.total == static_cast<std::uint32_t>(count);
    };
    if (header.files == 1 || header.total == 0 || is_claimed(total)) return;
    if (header.tracers == 0 && is_claimed(total + found.tracers)) return;
    file.refuse("its header claims " + counted(header.total, "particle") + " in all, but its " +
                counted(header.files, "file") + " hold " + std::to_string(total));
}

}  // namespace

std::size_t width_of(quantity what) { return columns_of(what).size(); }

quantity_reader same_for_all(double value) {
    return [value](std::int64_t, std::span<double> values) { std::ranges::fill(values, value); };
}

quantity_reader scaled(quantity_reader read, double factor) {
    return [read = std::move(read), factor](std::int64_t first, std::span<double> values) {
        read(first, values);
        for (double& value : values) value *= factor;
    };
}

std::string softening_option(const std::vector<double>& softenings) {
    const bool alike = std::ranges::adjacent_find(softenings, std::not_equal_to()) == softenings.end();
    std::ostringstream option;
    option.precision(7);  // many codes keep them as floats
    option << "--softening";
    for (std::size_t type = 0; type < softenings.size() && (type == 0 || !alike); ++type)
        option << (type == 0 ? ' ' : ',') << softenings[type];
    return option.str();
}

table read_snapshot(MPI_Comm comm, const input_file& file, snapshot_format format,
                    const column_request& request) {
    std::optional<snapshot_files> files;
    together(comm, [&] { files.emplace(file, format); });
    const std::vector<quantity> asked = quantities_asked(request);
    const survey found = take_survey(comm, *files, asked);

    const snapshot_file& header = files->header();
    table share{.columns = {},
                .box = header.box,
                .time = header.time,
                .softenings = header.softenings,
                .passed_over = header.passed_over};
    together(comm, [&] {
        check_total(file, header, found);
        const auto columns = choose_among(file, request, columns_offered(file, header, found, asked));
        for (const snapshot_column& column : columns) share.columns.push_back(column.name);
        share.values = read_share(*files, found, share_of({0, found.ends.back()}, comm), columns);
    });
    return share;
}

}  // namespace halofmm::io
