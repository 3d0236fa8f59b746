bpring_kernels(bpring_ofdm
    bare_search.cc bursts.cc calibration.cc channel_fit.cc condition_number.cc first_pass.cc
    following.cc frame_model.cc gain_steps.cc motion.cc noise.cc opening.cc phase_smoother.cc
    pilots.cc preamble.cc recycling.cc refit.cc rows.cc search.cc smoothing.cc soft_symbols.cc
    spectra.cc square.cc steady_tones.cc timing.cc tone.cc tone_finder.cc tones.cc
    transforms.cc)
target_compile_options(bpring_ofdm PRIVATE ${vectorise_comparisons})
# These files are small, and most of their time would go on the same headers.
set_target_properties(bpring_ofdm PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 14)
set_source_files_properties(rows.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(bpring_ofdm PRIVATE ${FFTW_INCLUDE_DIR})
target_link_libraries(bpring_ofdm PUBLIC ${FFTW_THREADS_LIBRARY} ${FFTW_LIBRARY})
bpring_extension(ofdm bpring_ofdm)
