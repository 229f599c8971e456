from pathlib import Path

from spack.package import (
    Executable,
    SkipTest,
    cache_extra_test_sources,
    depends_on,
    extends,
    get_cmake_prefix_path,
    run_after,
    variant,
    version,
    when,
)
from spack_repo.builtin.build_systems.cmake import CMakePackage

# For the stand-alone test: two ranks as any user and on any number of cores. Root cannot set this itself,
# because Spack unsets every variable that ends in _ROOT.
LAUNCHER_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}


class Halofmm(CMakePackage):  # type: ignore[misc]
    """A fast multipole library and program for clusters: gravity, electrostatics, vortex methods and other
    kernels to a given tolerance, on MPI ranks and threads."""

    # The checkout that this file lies in. `package_attributes` in packages.yaml can name another.
    git = Path(__file__).resolve().parents[5].as_uri()

    test_requires_compiler = True

    version("main", branch="main")

    variant("solver", default=True, description="Build the distributed solver and its C interface")
    with when("+solver"):
        variant("program", default=True, description="Build the program and install the job scripts")
        variant("fortran", default=False, description="Build the Fortran module")
        variant("python", default=False, description="Build the Python package")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.22:", type="build")
    depends_on("hwloc@2.1:")

    with when("+solver"):
        depends_on("mpi@3:")
        depends_on("p4est@2.2: +mpi")
        depends_on("boost@1.74: +serialization")
        depends_on("hdf5@1.10.7:1.10,1.12.1:")  # those with H5Pset_file_locking
        # Not any `lapack`: we call CBLAS and LAPACKE, from several threads.
        depends_on("openblas ~ilp64 +locking symbol_suffix=none")
        depends_on("fftw@3.3: precision=double")
        depends_on("zlib-api")

    with when("+program"):
        depends_on("cli11@2.1:", type="build")
        depends_on("nlohmann-json@3.9:", type="build")

    depends_on("fortran", type="build", when="+fortran")

    with when("+python"):
        extends("python")
        depends_on("python@3.10:", type=("build", "link", "run"))
        depends_on("py-pybind11@2.10:", type="build")
        depends_on("py-numpy@1.24:", type="run")
        depends_on("py-mpi4py", type="run")

    def cmake_args(self) -> "list[str]":
        parts = ("solver", "program", "fortran", "python")
        args = [self.define(f"HALOFMM_{part.upper()}", self.spec.satisfies(f"+{part}")) for part in parts]
        if self.spec.satisfies("+solver"):
            args.append(self.define("BLA_VENDOR", "OpenBLAS"))
        if self.spec.satisfies("+python"):
            args.append(self.define("HALOFMM_PYTHON_DIR", self.module.python_platlib))
        return args

    @run_after("install")  # type: ignore[untyped-decorator]
    def keep_test_sources(self) -> None:
        cache_extra_test_sources(self, ["tests/package", "tests/solid/compat_test.cpp"])

    def test_solid(self) -> None:
        """build and run a program that uses the solid harmonics"""
        self.build_and_run(self.test_suite.current_test_cache_dir.tests.package.solid_host)

    def test_program(self) -> None:
        """compare the program on 2 ranks with a direct sum"""
        self.skip_without("+program")
        halofmm = self.prefix.bin.halofmm
        self.on_two_ranks(halofmm, "generate", "plummer", "-n", "20000", "-o", "stars.csv")
        self.on_two_ranks(halofmm, "eval", "stars.csv", "--tol", "1e-6", "-o", "field.csv")
        direct_sum = Path(self.test_suite.current_test_cache_dir, "tests/package/direct_sum.awk")
        Executable("awk")("-F,", "-v", "tol=1e-6", "-f", str(direct_sum), "stars.csv", "field.csv")

    def test_cpp(self) -> None:
        """build and run the C++ examples"""
        self.skip_without("+solver")
        self.build_and_run(self.prefix.share.halofmm.examples.cpp)

    def test_c(self) -> None:
        """build and run the C examples, one of which uses p4est itself"""
        self.skip_without("+solver")
        self.build_and_run(self.prefix.share.halofmm.examples.c)

    def test_fortran(self) -> None:
        """build and run the Fortran example"""
        self.skip_without("+fortran")
        self.build_and_run(self.prefix.share.halofmm.examples.fortran)

    def test_python(self) -> None:
        """run the Python example on 2 ranks"""
        self.skip_without("+python")
        example = Path(self.prefix.share.halofmm.examples.python, "plummer.py")
        self.on_two_ranks(self.spec["python"].command.path, str(example))

    def skip_without(self, variants: str) -> None:
        if not self.spec.satisfies(variants):
            raise SkipTest(f"needs {variants}")

    def on_two_ranks(self, *command: str) -> None:
        Executable(self.spec["mpi"].prefix.bin.mpiexec)("-n", "2", *command, extra_env=LAUNCHER_SETTINGS)

    def build_and_run(self, project: str) -> None:
        """Builds a CMake project against the installed package, and runs the project's tests."""
        settings = {
            "CMAKE_PREFIX_PATH": [self.prefix, *get_cmake_prefix_path(self)],
            "CMAKE_C_COMPILER": self["c"].cc,
            "CMAKE_CXX_COMPILER": self["cxx"].cxx,
        }
        if self.spec.satisfies("+fortran"):
            settings["CMAKE_Fortran_COMPILER"] = self["fortran"].fortran
        build = f"build-{Path(project).name}"
        tools = self.spec["cmake"].prefix.bin
        cmake, ctest = Executable(tools.cmake), Executable(tools.ctest)
        cmake(
            "-S", project, "-B", build, "--no-warn-unused-cli", *map(self.define, settings, settings.values())
        )
        cmake("--build", build)
        ctest("--test-dir", build, "--output-on-failure", "--no-tests=error", extra_env=LAUNCHER_SETTINGS)
