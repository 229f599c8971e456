#include "src/io/vtk_input.hpp"

#include <algorithm>

#include "src/io/strings.hpp"
#include "src/io/vtk_data.hpp"

namespace halofmm::io {
namespace {

/// The points are the positions, so copies of them among the data are passed over.
std::vector<stored_array> arrays_in_vtk(const input_file& file, const vtk_description& description) {
    const std::vector<vtk_array>& first = description.pieces[0].arrays;
    const auto alike = [](const vtk_array& a, const vtk_array& b) {
        return a.name == b.name && a.width == b.width;
    };
    std::int64_t points = 0;
    for (const vtk_piece& piece : description.pieces) {
        if (!std::ranges::equal(std::span(piece.arrays).subspan(1), std::span(first).subspan(1), alike))
            file.refuse("its pieces do not all have the same arrays");
        points += piece.points;
    }
    std::vector<stored_array> arrays{{"Points", points, 3, {"x", "y", "z"}}};
    for (const vtk_array& array : std::span(first).subspan(1)) {
        arrays.push_back({array.name, points, array.width});
        if (holds_coordinates(arrays.back())) arrays.back().width = 0;
    }
    return arrays;
}

/// Collective. Fills the columns that `uses` assigns to the array of this number.
void read_from_pieces(MPI_Comm comm, const input_file& file, const vtk_description& description,
                      std::size_t number, std::span<const component_use> uses, range mine, table& share) {
    const auto visit_mine = [&](const auto& visitor) {
        std::int64_t before = 0;
        for (const vtk_piece& piece : description.pieces) {
            const range points{std::max<std::int64_t>(mine.begin - before, 0),
                               std::min(mine.end - before, piece.points)};
            if (points.begin < points.end)
                visitor({file, description, piece.arrays[number], piece.points}, points,
                        before + points.begin - mine.begin);
            before += piece.points;
        }
    };
    // No memory is taken for points that are not there.
    together(comm, [&] {
        visit_mine(
            [](const vtk_source& source, range /*points*/, std::size_t /*row*/) { check_vtk_array(source); });
    });
    together(comm, [&] {
        share.values.resize((mine.end - mine.begin) * share.width());
        visit_mine([&](const vtk_source& source, range points, std::size_t row) {
            read_vtk_array(source, points, uses, share, row);
        });
    });
}

/// Collective. A piece may repeat points of its neighbours, which would then count twice.
void refuse_ghosts(MPI_Comm comm, const input_file& file, const vtk_description& description,
                   const std::vector<stored_array>& arrays, range mine) {
    const auto marks = std::ranges::find(arrays, "vtkGhostType", &stored_array::name);
    if (marks == arrays.end() || marks->width != 1) return;
    table ghosts{{"ghost"}};
    read_from_pieces(comm, file, description, marks - arrays.begin(), std::array{component_use{0, 0}}, mine,
                     ghosts);
    const std::int64_t count =
        sum_over(comm, std::ssize(ghosts.values) - std::ranges::count(ghosts.values, 0.0));
    if (count > 0)
        file.refuse("marks " + counted(count, "point") + " as ghosts; save it without ghost levels");
}

}  // namespace

table read_vtk(MPI_Comm comm, const input_file& file, const column_request& request) {
    std::string outline;
    together(comm, [&] {
        if (rank_in(comm) == 0) outline = vtk_outline(file);
    });
    broadcast(comm, 0, outline);

    vtk_description description;
    std::vector<stored_array> arrays;
    array_choice choice;
    together(comm, [&] {
        description = describe_vtk(file, outline);
        arrays = arrays_in_vtk(file, description);
        choice = choose_among_arrays(file, request, arrays, "a VTK file");
    });
    const range mine = share_of({0, choice.rows}, comm);
    refuse_ghosts(comm, file, description, arrays, mine);
    for (std::size_t a = 0; a < arrays.size(); ++a) {
        if (!choice.uses[a].empty())
            read_from_pieces(comm, file, description, a, choice.uses[a], mine, choice.share);
    }
    return std::move(choice.share);
}

}  // namespace halofmm::io
