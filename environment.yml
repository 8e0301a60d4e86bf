# Everything that hpccloud needs, for a machine where you have no root:
#   conda env create -f environment.yml && conda activate hpccloud && tools/quickstart
name: hpccloud
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.10
  - pip
  - cxx-compiler
  - c-compiler
  - cmake
  - ninja
  - openmpi
  - fftw
  - mpi4py >=4.0
  - mpi4py-fft >=2.0.6
  - h5py >=3.12 mpi_openmpi_*
  - petsc * real_*
  - petsc4py >=3.18
  - f90nml >=1.4
  - h5netcdf >=1.3
  - matplotlib-base >=3.8
  - numpy >=1.26
  - rich >=13
  - scipy >=1.11
  - tomli-w >=1.0
  - pyproj >=3.5
  - rasterio >=1.3
