// The zita-convolver peer. It prints the CPU seconds of its work in all threads, files and
// planning apart.
//
// Usage: zita INPUTS OUTPUTS SHORTEST LONGEST VECTORS WISDOM INPUT TAPS OUTPUT
//
// SHORTEST and LONGEST bound the partitions. The shortest is also the buffer, so there is no
// latency. VECTORS (0 or 1) is zita-convolver's vector mode, and the file WISDOM keeps FFTW's
// measured plans between runs. Signals are interleaved 32-bit floats, and TAPS holds one filter
// after another, with the input changing slowest.

#include <fftw3.h>
#include <sched.h>
#include <zita-convolver.h>

#include <algorithm>
#include <chrono>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <string>
#include <thread>
#include <vector>

static void require(bool holds, const char *complaint) {
    if (!holds) {
        std::cerr << complaint << '\n';
        std::_Exit(1);
    }
}

static std::vector<float> read(const char *path) {
    std::vector<float> samples(std::filesystem::file_size(path) / sizeof(float));
    std::ifstream file(path, std::ios::binary);
    file.read(reinterpret_cast<char *>(samples.data()), samples.size() * sizeof(float));
    require(file.good(), "a file cannot be read");
    return samples;
}

static std::vector<float> transposed(const std::vector<float> &matrix, size_t columns) {
    std::vector<float> result(matrix.size());
    const size_t rows = matrix.size() / columns;
    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++)
            result[column * rows + row] = matrix[row * columns + column];
    return result;
}

int main(int count, char **arguments) {
    require(count == 10, "give the nine arguments that the head of zita.cpp lists");
    const auto number = [&](int index) { return std::stoul(arguments[index]); };
    const size_t inputs = number(1), outputs = number(2), buffer = number(3);
    const char *wisdom = arguments[6];
    // zita-convolver takes planar audio, and is not charged for the conversion.
    const auto input = transposed(read(arguments[7]), inputs);
    auto taps = read(arguments[8]);
    const size_t frames = input.size() / inputs, length = taps.size() / (inputs * outputs);
    const bool keeps = std::string(arguments[9]) != "/dev/null";
    const size_t stride = keeps ? frames : buffer;
    std::vector<float> output(stride * outputs);

    Convproc convolver;
    convolver.set_options(Convproc::OPT_FFTW_MEASURE | (number(5) ? Convproc::OPT_VECTOR_MODE : 0));
    fftwf_import_wisdom_from_filename(wisdom);
    const float density = 1;  // Every input reaches every output.
    require(!convolver.configure(inputs, outputs, length, buffer, buffer, number(4), density),
            "the settings were refused");
    fftwf_export_wisdom_to_filename(wisdom);
    for (size_t pair = 0; pair < inputs * outputs; pair++)
        require(!convolver.impdata_create(pair / outputs, pair % outputs, 1, &taps[pair * length], 0, length),
                "the taps were refused");
    require(!convolver.start_process(0, SCHED_OTHER), "the threads did not start");
    // There is no way to ask whether its threads are ready. The benchmark checks the output.
    std::this_thread::sleep_for(std::chrono::milliseconds(50));

    const std::clock_t start = std::clock();
    for (size_t frame = 0; frame + buffer <= frames; frame += buffer) {
        for (size_t channel = 0; channel < inputs; channel++)
            std::copy_n(&input[channel * frames + frame], buffer, convolver.inpdata(channel));
        convolver.process(true);
        for (size_t channel = 0; channel < outputs; channel++)
            std::copy_n(convolver.outdata(channel), buffer, &output[channel * stride + (keeps ? frame : 0)]);
    }
    std::cout << double(std::clock() - start) / CLOCKS_PER_SEC << std::endl;

    output = transposed(output, stride);
    std::ofstream file(arguments[9], std::ios::binary);
    file.write(reinterpret_cast<const char *>(output.data()), output.size() * sizeof(float));
    require(file.flush().good(), "the output cannot be written");
    // Its destructor polls for its threads a tenth of a second at a time.
    std::_Exit(0);
}
