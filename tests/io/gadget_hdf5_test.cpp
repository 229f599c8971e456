#include <hdf5.h>

#include <functional>
#include <variant>

#include "src/io/snapshot.hpp"
#include "src/support/hdf5/hdf5.hpp"
#include "tests/io/snapshots.hpp"

namespace halofmm::test {
namespace {

using hdf5::handle;

/// Writes through HDF5's own interface, which has the layouts that our wrapper does not make.
class snapshot_maker {
public:
    explicit snapshot_maker(const std::string& path, hsize_t user_block = 0) {
        const handle creation(H5Pcreate(H5P_FILE_CREATE));
        H5Pset_userblock(creation.get(), user_block);
        file_ = handle(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation.get(), H5P_DEFAULT));
        H5Pset_create_intermediate_group(links_.get(), 1);
    }

    void header(const char* name, const std::vector<double>& values, hid_t type = H5T_IEEE_F64LE) {
        if (header_.get() < 0)
            header_ = handle(H5Gcreate2(file_.get(), "Header", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
        const hsize_t size = values.size();
        const handle space(size == 1 ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &size, nullptr));
        const handle attribute(H5Acreate2(header_.get(), name, type, space.get(), H5P_DEFAULT, H5P_DEFAULT));
        EXPECT_GE(H5Awrite(attribute.get(), H5T_NATIVE_DOUBLE, values.data()), 0);
    }

    /// Without `values`, nothing is written.
    void dataset(const std::string& path, const std::vector<hsize_t>& shape,
                 const std::vector<double>& values) const {
        const handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
        const handle creation(H5Pcreate(H5P_DATASET_CREATE));
        const std::array<hsize_t, 2> chunk{std::min<hsize_t>(shape[0], 2), 3};
        if (compressed) H5Pset_chunk(creation.get(), static_cast<int>(shape.size()), chunk.data());
        if (compressed) H5Pset_deflate(creation.get(), 4);
        if (!source.empty())
            H5Pset_virtual(creation.get(), space.get(), source.c_str(), path.c_str(), space.get());
        const handle made(H5Dcreate2(file_.get(), path.c_str(), stored_as, space.get(), links_.get(),
                                     creation.get(), H5P_DEFAULT));
        ASSERT_GE(made.get(), 0);
        if (values.empty() || !source.empty()) return;
        EXPECT_GE(H5Dwrite(made.get(), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()), 0);
    }

    /// A dataset in the group of each type that `particles` has.
    template <class Of>
    void quantity(const sample& particles, const char* name, Of of, int except_type = -1) const {
        for (int type = 0; type < 6; ++type) {
            sample some = particles;
            std::erase_if(some, [&](const sample_particle& p) { return p.type != type; });
            if (some.empty() || type == except_type) continue;
            const std::vector<double> values = collected(some, of);
            std::vector<hsize_t> shape{some.size()};
            if (values.size() > some.size()) shape.push_back(3);
            dataset("PartType" + std::to_string(type) + '/' + name, shape, values);
        }
    }

    void gadget(const sample& particles) {
        header("NumPart_ThisFile", counts_of(particles), H5T_STD_I32LE);
        header("MassTable", {0, sample_particle::mass_of_type_1, 0, 0, 0, 0});
        quantity(particles, "Coordinates", [](auto& p) { return p.position(); });
        quantity(particles, "Velocities", [](auto& p) { return p.velocity(); });
        quantity(particles, "ParticleIDs", [](auto& p) { return p.id; });
        quantity(
            particles, "Masses", [](auto& p) { return p.mass(); }, 1);
    }

    void softenings(const sample& particles, int except_type = -1) const {
        quantity(
            particles, "Softenings", [](auto& p) { return p.softening(); }, except_type);
    }

    hid_t stored_as = H5T_IEEE_F32LE;
    bool compressed = false;
    std::string source;  // of virtual datasets

private:
    handle file_;
    handle header_;
    handle links_{H5Pcreate(H5P_LINK_CREATE)};
};

class gadget_hdf5 : public shared_files {
protected:
    using recipe = std::function<void(snapshot_maker&)>;

    std::string make(const std::string& name, const recipe& fill, hsize_t user_block = 0) const {
        on_root([&] {
            snapshot_maker file(path(name), user_block);
            fill(file);
        });
        return path(name);
    }

    [[nodiscard]] std::vector<double> rows_in(const std::string& file) const {
        return gathered(io::read_table(comm, file, all_columns()));
    }

    using attributes = std::vector<std::pair<std::string, std::variant<double, std::string>>>;

    /// Of a snapshot with a box of 10 at time 0.5, and with these attributes, each named group/attribute.
    [[nodiscard]] io::table read_with(attributes all) const {
        all.insert(all.end(), {{"Header/BoxSize", 10.0}, {"Header/Time", 0.5}});
        on_root([&] {
            const auto file = hdf5::file::create(path("run.hdf5"));
            file.create_dataset("PartType1/Coordinates", hdf5::number_type::float64, {1, 3})
                .write(std::vector{1., 2., 3.});
            for (const auto& attribute : all) {
                const std::string& name = attribute.first;
                const std::string owner = name.substr(0, name.find('/'));
                const auto group = file.has(owner) ? file.open_group(owner) : file.create_group(owner);
                std::visit(
                    [&](const auto& value) { group.set_attribute(name.substr(owner.size() + 1), value); },
                    attribute.second);
            }
        });
        return io::read_table(comm, path("run.hdf5"), {.wanted = {"x", "y", "z"}});
    }

    const sample particles = sample_of({3, 4, 0, 2, 5, 1});
};

TEST_F(gadget_hdf5, reads_gadgets_with_masses_in_the_header) {
    const recipe fill = [&](auto& file) {
        file.gadget(particles);
        file.header("BoxSize", {25});
        file.header("Time", {0.5});
    };
    const io::table share = io::read_table(comm, make("snap.txt", fill, 1024), all_columns());
    EXPECT_EQ(gathered(share), rows_of(particles));
    EXPECT_EQ(share.box, (std::array<double, 3>{25, 25, 25}));
    EXPECT_EQ(share.time, 0.5);
}

TEST_F(gadget_hdf5, reads_swifts_compressed_and_virtual_datasets) {
    const auto swift = [&](bool compressed, const char* source) {
        return [=, this](snapshot_maker& file) {
            file.stored_as = H5T_IEEE_F64BE;
            file.compressed = compressed;
            file.source = source;
            file.gadget(particles);
            file.softenings(particles);
            file.header("BoxSize", {1, 2, 3});
        };
    };
    const std::string whole = make("whole.hdf5", swift(false, "part.hdf5"));
    EXPECT_TRUE(mentions(refusal_of(whole), "its values are in part.hdf5, which is absent"));
    const std::string part = make("part.hdf5", swift(true, ""));
    EXPECT_EQ(rows_in(part), rows_of(particles, 1));
    EXPECT_EQ(rows_in(whole), rows_of(particles, 1));
    EXPECT_EQ(io::read_table(comm, whole, all_columns()).box, (std::array<double, 3>{1, 2, 3}));
    put("part.hdf5", read_file(part).substr(0, 3000));
    EXPECT_TRUE(mentions(refusal_of(whole), "part.hdf5"));
}

TEST_F(gadget_hdf5, converts_arepos_softenings_and_passes_over_its_tracers) {
    const sample cells = sample_of({4, 2, 0, 0, 0, 0});
    const std::string snapshot = make("snap.hdf5", [&](auto& file) {
        file.gadget(cells);
        file.softenings(cells);
        file.header("Composition_vector_length", {0}, H5T_STD_I32LE);
        file.dataset("PartType3/TracerID", {2}, {1, 2});
    });
    EXPECT_EQ(rows_in(snapshot), rows_of(cells, 1 / 2.8));
}

TEST_F(gadget_hdf5, may_have_tracers_in_only_some_of_its_files) {
    const std::array parts{sample_of({2, 0, 0, 0, 0, 0}), sample_of({3, 0, 0, 0, 0, 0}, 2)};
    const auto make_both = [&](double cells) {
        for (const int number : {0, 1}) {
            make("snap." + std::to_string(number) + ".hdf5", [&](auto& file) {
                file.gadget(parts[number]);
                file.header("NumFilesPerSnapshot", {2});
                file.header("NumPart_Total", {cells, 0, 0, 4, 0, 0});
                if (number == 1) file.dataset("PartType3/TracerID", {4}, {1, 2, 3, 4});
            });
        }
    };
    make_both(5);
    for (const char* name : {"snap.0.hdf5", "snap.1.hdf5"})
        EXPECT_EQ(rows_in(path(name)), rows_of(sample_of({5, 0, 0, 0, 0, 0})));
    make_both(6);
    for (const char* name : {"snap.0.hdf5", "snap.1.hdf5"})
        EXPECT_TRUE(mentions(refusal_of(path(name)), "2 files hold 5"));
}

TEST_F(gadget_hdf5, finds_the_softenings_in_each_codes_parameters) {
    const auto option_of = [&](const attributes& all) {
        return io::softening_option(read_with(all).softenings.by_type);
    };
    attributes gadget_4{
        {"Parameters/SofteningClassOfPartType0", 1.0}, {"Parameters/SofteningClassOfPartType1", 0.0},
        {"Parameters/SofteningComovingClass0", 3.0},   {"Parameters/SofteningMaxPhysClass0", 1.0},
        {"Parameters/SofteningComovingClass1", 0.25},  {"Parameters/SofteningMaxPhysClass1", 1.0}};
    EXPECT_EQ(option_of(gadget_4), "--softening 0.25,3");
    gadget_4.emplace_back("Parameters/ComovingIntegrationOn", 1.0);
    EXPECT_EQ(option_of(gadget_4), "--softening 0.25,2");
    EXPECT_EQ(
        option_of({{"Parameters/SofteningTypeOfPartType0", 2.0}, {"Parameters/SofteningComovingType2", 4.0}}),
        "--softening 4");
    EXPECT_EQ(option_of({{"RuntimePars/SofteningHalo", 1.0}, {"RuntimePars/SofteningStars", 2.0}}),
              "--softening 0,1,0,0,2,0");
    EXPECT_EQ(option_of({{"Header/Fixed_ForceSoftening_Keplerian_Kernel_Extent", 5.6}}), "--softening 2");
    EXPECT_EQ(
        option_of(
            {{"Header/Scale-factor", 0.25},
             {"Parameters/Gravity:comoving_DM_softening", "5"},
             {"Parameters/Gravity:max_physical_DM_softening", "0.5"},
             {"GravityScheme/Comoving baryon softening length (Plummer equivalent)  [internal units]", 1.0}}),
        "--softening 1,2,2,1,1,1,2");
    EXPECT_TRUE(read_with({{"Parameters/SofteningHalo", "none"}}).softenings.by_type.empty());
}

TEST_F(gadget_hdf5, names_the_softenings_of_an_unknown_scheme) {
    const io::table read = read_with({{"Parameters/SofteningComovingClass0", 0.5},
                                      {"Parameters/SofteningComovingClass1", 0.0},
                                      {"Parameters/SofteningClassOfPartType1", 2.0},
                                      {"Config/NSOFTCLASSES", 2.0},
                                      {"Header/SoftwareVersion", 3.0},
                                      {"Header/grav_softening", "0.1"}});
    EXPECT_TRUE(read.softenings.by_type.empty());
    EXPECT_EQ(read.softenings.unassigned, io::names({"grav_softening", "SofteningComovingClass0"}));
}

TEST_F(gadget_hdf5, has_no_box_if_the_run_was_not_periodic) {
    EXPECT_FALSE(read_with({{"RuntimePars/PeriodicBoundariesOn", 0.0}}).box);
    EXPECT_FALSE(read_with({{"Parameters/InitialConditions:periodic", "0"}}).box);
    EXPECT_FALSE(read_with({{"Config/GRAVITY_NOT_PERIODIC", ""}}).box);
    EXPECT_FALSE(read_with({{"Parameters/SofteningClassOfPartType0", 0.0}, {"Config/SELFGRAVITY", ""}}).box);
    EXPECT_TRUE(read_with({{"Parameters/SofteningClassOfPartType0", 0.0}, {"Config/PERIODIC", ""}}).box);
    EXPECT_TRUE(read_with({{"Parameters/InitialConditions:periodic", "1"}}).box);
    EXPECT_EQ(read_with({{"Config/LONG_Y", 2.0}}).box, (std::array<double, 3>{10, 20, 10}));
}

TEST_F(gadget_hdf5, reads_vortices_without_a_header) {
    const std::string snapshot = make("a.h5", [&](auto& file) {
        file.dataset("PartType1/Coordinates", {1, 3}, {1, 2, 3});
        file.dataset("PartType1/Strengths", {1, 3}, {4, 5, 6});
        file.dataset("PartType1/CoreSizes", {1, 1}, {7});
    });
    const io::column_request vortices{.wanted = {"x", "y", "z", "gx", "gy", "gz"}, .optional = {{"sigma"}}};
    EXPECT_EQ(gathered(io::read_table(comm, snapshot, vortices)), std::vector<double>({1, 2, 3, 4, 5, 6, 7}));
    EXPECT_TRUE(mentions(refusal_of(snapshot), "has no column q"));
}

TEST_F(gadget_hdf5, reads_all_files_by_any_of_their_names) {
    const split_sample split;
    for (int n = 0; n < 3; ++n) {
        make("snap." + std::to_string(n) + ".hdf5", [&](auto& file) {
            file.gadget(split.parts[n]);
            file.header("NumFilesPerSnapshot", {3}, H5T_STD_I32LE);
            file.header("NumPart_Total", split.totals, H5T_STD_U32LE);
        });
    }
    for (const char* name : {"snap", "snap.hdf5", "snap.1.hdf5"})
        EXPECT_EQ(rows_in(path(name)), rows_of(split.whole())) << name;
}

TEST_F(gadget_hdf5, refuses_what_it_could_misread) {
    const auto expect_refusal = [&](const char* cause, const recipe& fill) {
        EXPECT_TRUE(mentions(refusal_of(make("a.hdf5", fill), all_columns()), cause));
    };
    const std::vector<double> six(6, 1);
    expect_refusal("neither groups PartTypeN nor", [](auto&) {});
    expect_refusal("claims 1000000000000 particles of type 1", [](auto& file) {
        file.header("NumPart_ThisFile", {0, 1e12});
    });
    expect_refusal("has the shape (3, 2)", [&](auto& file) {
        file.dataset("PartType0/Coordinates", {3, 2}, six);
    });
    expect_refusal("Masses: has the shape (6), not 2 rows", [&](auto& file) {
        file.dataset("PartType0/Coordinates", {2, 3}, six);
        file.dataset("PartType0/Masses", {6}, six);
    });
    expect_refusal("particles of type 6 have no mass", [&](auto& file) {
        file.gadget(sample_of({1, 1, 0, 0, 0, 0}));
        file.dataset("PartType6/Coordinates", {2, 3}, six);
    });
    expect_refusal("type 0 have no eps, though others do; give all with --softening", [&](auto& file) {
        file.gadget(particles);
        file.softenings(particles, 0);
    });
    io::column_request own_softening = all_columns();
    own_softening.replaced = {"eps"};
    EXPECT_EQ(gathered(io::read_table(comm, path("a.hdf5"), own_softening)), rows_of(particles));
    for (const bool compressed : {false, true}) {
        expect_refusal("does not hold all the values", [&](auto& file) {
            file.compressed = compressed;
            file.dataset("PartType1/Coordinates", {hsize_t{1} << 40, 3}, {});
        });
    }

    const std::string whole = read_file(make("a.hdf5", [&](auto& file) { file.gadget(particles); }));
    EXPECT_TRUE(mentions(refusal("b.hdf5", whole.substr(0, whole.size() - 1)), "truncated file"));
    EXPECT_TRUE(mentions(refusal("b.hdf5.gz", gzipped(whole)), "give the plain file"));
}

}  // namespace
}  // namespace halofmm::test
