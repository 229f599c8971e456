// That eval hands each kernel its columns and options, and writes its outputs in their order. The expected
// values are closed forms for one source and one target.
#include <cmath>
#include <complex>
#include <numbers>

#include "src/support/hdf5/hdf5.hpp"
#include "tests/cli/program.hpp"

namespace halofmm::test {
namespace {

using std::numbers::pi;

class each_kernel : public program {
protected:
    /// The source is at the origin, and the target at d = (1, 2, 2), so r = 3.
    void expect_field(const std::string& options, const std::string& source, const std::vector<double>& field,
                      const std::string& header = "", const std::string& target = "x,y,z\n1,2,2") const {
        save("source.csv", source);
        save("target.csv", target);
        const std::string out = output_of(1, "eval source.csv --targets target.csv --tol 1e-6 " + options);
        EXPECT_LE(relative_error(parse_csv(out), {field}), 1e-6) << options << '\n' << out;
        if (!header.empty()) {
            EXPECT_EQ(header_of(out), header);
        }
    }

    double energy_of(const std::string& options, const std::string& particles) const {
        save("in.csv", particles);
        output_of(2, "eval in.csv --report r.json " + options);
        return load_json("r.json").value("energy", double{NAN});
    }
};

/// f, and its gradient from f'(r).
std::vector<double> radial(double value, double slope) {
    return {value, slope / 3, slope * 2 / 3, slope * 2 / 3};
}

TEST_F(each_kernel, laplace_appends_the_hessian_and_takes_dipoles) {
    // q (3 d dᵀ − r² I)/r⁵
    const std::vector<double> field{81, -9, -18, -18, -6, 3, 3, 6, 6, 12};
    expect_field("--outputs hessian", "x,y,z,q\n0,0,0,243", field,
                 "potential,gradient_x,gradient_y,gradient_z,hessian_xx,hessian_yy,hessian_zz,hessian_xy,"
                 "hessian_xz,hessian_yz");
    expect_field("--outputs hessian,potential", "x,y,z,q\n0,0,0,243", field);
    expect_field("--outputs potential", "dz,dy,dx,x,y,z,q\n100,10,1,0,0,0,3", {1 + 221.0 / 27}, "potential");
}

TEST_F(each_kernel, gravity_appends_the_hessian_before_the_jerk) {
    // With G m = 243 and the relative velocity w = (1, 0, 0), the jerk is −G m (w/r³ − 3 (d·w) d/r⁵).
    expect_field("--kernel gravity --G 3 --outputs jerk,hessian", "x,y,z,mass,vx,vy,vz\n0,0,0,81,1,5,0",
                 {-81, -9, -18, -18, 6, -3, -3, -6, -6, -12, -6, 6, 6},
                 "potential,acceleration_x,acceleration_y,acceleration_z,hessian_xx,hessian_yy,hessian_zz,"
                 "hessian_xy,hessian_xz,hessian_yz,jerk_x,jerk_y,jerk_z",
                 "x,y,z,vx,vy,vz\n1,2,2,2,5,0");
}

TEST_F(each_kernel, gravity_takes_its_softening_from_the_option_or_else_the_files) {
    const std::string plummer = "--kernel gravity --softening-kernel plummer --outputs potential ";
    const std::string source = "x,y,z,m,eps,type\n0,0,0,5,1,1";
    const std::string wide_target = "x,y,z,eps,type\n1,2,2,2,2";
    expect_field(plummer, source, {-5 / std::sqrt(10)});
    expect_field(plummer, source, {-5 / std::sqrt(13)}, "", wide_target);
    expect_field(plummer + "--softening 0", source, {-5.0 / 3}, "", wide_target);
    expect_field(plummer + "--softening 9,4", source, {-1});
    expect_field(plummer + "--softening 9,0.5,4", source, {-1}, "", wide_target);
    // The spline is as deep at its centre as Plummer's kernel, and Newtonian from 2.8 ε.
    expect_field("--kernel gravity --outputs potential", source, {-5.0 / 3});
    expect_field("--kernel gravity --outputs potential --softening 2", source, {-2.5}, "", "0 0 0");
}

TEST_F(each_kernel, gravity_does_not_take_the_targets_masses_for_softenings) {
    output_of(1, "generate plummer -n 1 -o one.npy");
    const auto target = parse_npy(load("one.npy")).at(0);
    save("source.txt", "0 0 0 1");
    const rows field = parse_csv(
        output_of(1, "eval source.txt --targets one.npy --kernel gravity --softening-kernel plummer"));
    EXPECT_NEAR(field.at(0).at(0) * std::hypot(target[0], target[1], target[2]), -1, 1e-6);
}

TEST_F(each_kernel, vortex_appends_the_jacobian_before_the_stretching) {
    // Γ = (0, 0, 4π·243), so u = 243 (−y, x, 0)/r³. The target's Γ = (1, 0, 0) picks the first row of J.
    std::ostringstream source;
    source.precision(17);
    source << "0 0 0 0 0 " << 4 * pi * 243;
    expect_field(
        "--kernel vortex --outputs stretching,jacobian", source.str(),
        {-18, 9, 0, 6, 3, 12, 6, -6, -6, 0, 0, 0, 6, 3, 12},
        "velocity_x,velocity_y,velocity_z,jacobian_xx,jacobian_xy,jacobian_xz,jacobian_yx,jacobian_yy,"
        "jacobian_yz,jacobian_zx,jacobian_zy,jacobian_zz,stretching_x,stretching_y,stretching_z",
        "1 2 2 1 0 0");
}

TEST_F(each_kernel, vortex_takes_each_core) {
    const auto expect_factor = [&](const std::string& options, const std::string& sigma, double g) {
        const double u = g / (4 * pi * 27);
        expect_field("--kernel vortex " + options, "x,y,z,gx,gy,gz,sigma\n0,0,0,0,0,1," + sigma,
                     {-2 * u, u, 0});
    };
    const double gaussian = std::erf(std::sqrt(0.5)) - std::sqrt(2 / pi) * std::exp(-0.5);  // all at r = σ
    expect_factor("", "3", gaussian);
    expect_factor("--sigma 3", "7", gaussian);
    expect_factor("--core winckelmans", "3", 3.5 / std::pow(2, 2.5));
    expect_factor("--core rosenhead --sigma 3", "0", 1 / std::pow(2, 1.5));
    expect_factor("--core singular", "3", 1);
    expect_factor("", "0", 1);
}

TEST_F(each_kernel, of_a_scalar_strength_takes_its_parameter) {
    const std::string source = "0 0 0 2";
    const double screened = 2 * std::exp(-1.5) / 3;
    expect_field("--kernel yukawa --wavenumber 0.5", source, radial(screened, -screened * (0.5 + 1.0 / 3)));
    const double bell = 2 * std::exp(-9.0 / 4);
    expect_field("--kernel gaussian --sigma 2", source, radial(bell, -bell * 6 / 4));
    expect_field("--kernel inverse-square", source, radial(2.0 / 9, -4.0 / 27));
}

TEST_F(each_kernel, helmholtz_gives_real_and_imaginary_parts) {
    const std::complex<double> ik(0, 0.5);
    const auto value = std::complex<double>(2, -1) * std::exp(ik * 3.0) / 3.0;
    const auto x = value * (ik - 1.0 / 3) / 3.0;
    expect_field("--kernel helmholtz --wavenumber 0.5", "x,y,z,q_im,q_re\n0,0,0,-1,2",
                 {value.real(), value.imag(), x.real(), x.imag(), 2 * x.real(), 2 * x.imag(), 2 * x.real(),
                  2 * x.imag()},
                 "potential_re,potential_im,gradient_x_re,gradient_x_im,gradient_y_re,gradient_y_im,"
                 "gradient_z_re,gradient_z_im");
}

TEST_F(each_kernel, stokes_gives_a_stokeslet) {
    expect_field("--kernel stokes", "x,y,z,fx,fy,fz\n0,0,0,27,0,0",
                 {10 / (8 * pi), 2 / (8 * pi), 2 / (8 * pi)}, "velocity_x,velocity_y,velocity_z");
}

TEST_F(each_kernel, reports_the_energy_where_it_is_defined) {
    const std::string pair = "0 0 0 2\n1 2 2 3\n";
    EXPECT_NEAR(energy_of("--kernel gravity --G 2", pair), -4, 1e-5);
    EXPECT_EQ(load_json("r.json").at("kernel"), "gravity");
    EXPECT_NEAR(energy_of("--kernel yukawa --wavenumber 1", pair), 2 * std::exp(-3), 1e-6);
    EXPECT_TRUE(std::isnan(energy_of("", "x,y,z,q,dx,dy,dz\n0,0,0,1,1,0,0\n1,0,0,1,0,0,0\n")));
    EXPECT_TRUE(std::isnan(energy_of("--kernel stokes", "0 0 0 1 0 0\n1 0 0 1 0 0\n")));
}

TEST_F(each_kernel, laplace_gives_the_madelung_energy_of_a_periodic_crystal) {
    // CsCl in a cell of side 2, with neighbours √3 apart.
    EXPECT_NEAR(energy_of("--periodic 2 --tol 1e-10 --outputs potential", "0 0 0 1\n1 1 1 -1\n"),
                -1.762674773070988 / std::sqrt(3), 1e-9);
}

TEST_F(each_kernel, writes_hdf5_with_the_targets_positions) {
    save("in.txt", "0 0 0 27\n");
    save("target.txt", "1 2 2\n");
    output_of(2, "eval in.txt --targets target.txt --kernel gravity -o out.hdf5");
    const auto file = hdf5::file::open(path("out.hdf5"));
    std::vector<double> values(3);
    file.open_dataset("acceleration").read(values);
    EXPECT_LE(relative_error({values}, {{-1, -2, -2}}), 1e-6);
    file.open_dataset("position").read(values);
    EXPECT_EQ(values, std::vector<double>({1, 2, 2}));
}

using named_units = program;

// The values that astronomers quote, to their digits. Gadget's 43007.1 comes from older constants.
TEST_F(named_units, give_the_published_constants_of_gravity) {
    save("pair.txt", "0 0 0 1\n1 0 0 1\n");
    constexpr double gauss = 0.01720209895;
    for (const auto& [units, constant, error] :
         std::initializer_list<std::tuple<std::string, double, double>>{{"pc-Msun-km/s", 4.301e-3, 1e-4},
                                                                        {"kpc-msun-km/s", 4.301e-6, 1e-4},
                                                                        {"pc-Msun-Myr", 4.498e-3, 2e-4},
                                                                        {"kpc-1e10Msun-km/s", 43007.1, 1e-4},
                                                                        {"AU-Msun-day", gauss * gauss, 1e-9},
                                                                        {"SI", 6.6743e-11, 1e-15},
                                                                        {"cgs", 6.6743e-8, 1e-15}}) {
        const double potential = parse_csv(output_of(1, "eval pair.txt --kernel gravity --G " + units))[0][0];
        EXPECT_NEAR(-potential / constant, 1, error) << units;
    }
}

}  // namespace
}  // namespace halofmm::test
