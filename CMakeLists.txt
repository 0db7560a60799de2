# Every .pyx under src/_core becomes a module of cnfcount._core. Those in lanes/ are translated once and
# compiled for each instruction set, into lanes/<set>/; lanes/__init__.py picks the folder at import.
cmake_minimum_required(VERSION 3.21)
project(cnfcount LANGUAGES C)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Cython MODULE REQUIRED)
include(UseCython)

set(CORE "${CMAKE_CURRENT_SOURCE_DIR}/src/_core")
set(STAGE "${CMAKE_CURRENT_BINARY_DIR}/stage")

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  set(INSTRUCTION_SETS baseline avx2 avx512)
  set(FLAGS_baseline -mpopcnt)
  set(FLAGS_avx2 ${FLAGS_baseline} -mavx2 -mbmi -mbmi2)
  set(FLAGS_avx512 ${FLAGS_avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl)
else()
  set(INSTRUCTION_SETS baseline)
endif()

# Cython finds a .pxd by its qualified name, so the sources are copied to where that name points.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE "${CORE}" "${CORE}/*.pyx" "${CORE}/*.pxd")
file(CONFIGURE OUTPUT "${STAGE}/cnfcount/__init__.pxd" CONTENT "")
file(CONFIGURE OUTPUT "${STAGE}/cnfcount/_core/__init__.pxd" CONTENT "")
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  file(CONFIGURE OUTPUT "${STAGE}/cnfcount/_core/${folder}/__init__.pxd" CONTENT "")
  add_custom_command(
    OUTPUT "${STAGE}/cnfcount/_core/${source}"
    COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${CORE}/${source}" "${STAGE}/cnfcount/_core/${source}"
    DEPENDS "${CORE}/${source}")
  list(APPEND staged "${STAGE}/cnfcount/_core/${source}")
endforeach()
add_custom_target(stage_sources DEPENDS ${staged})

function(add_core_module name folder translation c_file)
  string(REPLACE "/" "_" target "${folder}_${name}")
  Python_add_library(${target} MODULE WITH_SOABI "${c_file}")
  add_dependencies(${target} ${translation})
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME ${name}
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/modules/${folder}"
    C_VISIBILITY_PRESET hidden)
  target_include_directories(${target} PRIVATE "${CORE}")
  # Fused multiply-adds would make a seeded answer depend on the instruction set.
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-strict-aliasing ${ARGN})
  install(TARGETS ${target} DESTINATION "cnfcount/_core/${folder}")
endfunction()

set(DIRECTIVES "language_level=3,boundscheck=False,wraparound=False,cdivision=True,initializedcheck=False")
string(APPEND DIRECTIVES ",auto_pickle=False,binding=False")

list(FILTER sources INCLUDE REGEX "\\.pyx$")
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET source STEM name)
  cython_transpile("${STAGE}/cnfcount/_core/${source}"
    LANGUAGE C
    CYTHON_ARGS -I "${STAGE}" -X "${DIRECTIVES}"
    OUTPUT "${CMAKE_CURRENT_BINARY_DIR}/${folder}_${name}.c"
    OUTPUT_VARIABLE c_file)
  set(translation translate_${folder}_${name})
  add_custom_target(${translation} DEPENDS "${c_file}")
  add_dependencies(${translation} stage_sources)
  if(folder STREQUAL "lanes")
    foreach(isa IN LISTS INSTRUCTION_SETS)
      add_core_module(${name} "lanes/${isa}" ${translation} "${c_file}" ${FLAGS_${isa}})
    endforeach()
  else()
    add_core_module(${name} ${folder} ${translation} "${c_file}" ${FLAGS_baseline})
  endif()
endforeach()
