# The C harness. It compiles none of the kernels: it embeds the Python given as Python_EXECUTABLE, and
# loads the modules of the cnfcount that this Python imports.
cmake_minimum_required(VERSION 3.21)
project(cnfcount_native LANGUAGES C)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Embed)

add_executable(native
  main.c measuring.c peak.c package.c formulas.c
  monotone.c tables.c packed.c sampling.c disjoint.c sunflowers.c)
# With a static libpython, the modules find its symbols in the program.
set_target_properties(native PROPERTIES C_STANDARD 11 ENABLE_EXPORTS ON)
target_link_libraries(native PRIVATE Python::Python m)
target_compile_definitions(native PRIVATE "PYTHON_EXECUTABLE=\"${Python_EXECUTABLE}\"")

# The plain versions get the optimisation and the instructions of the package's baseline build.
target_compile_options(native PRIVATE -O3 -Wall -Wextra)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  target_compile_options(native PRIVATE -mpopcnt)
endif()
