/* Feeds a protected plant, turns the noise up while it plays, and each time resets the adversary
 * and reads its error. The plugin must be installed, or on GST_PLUGIN_PATH.
 *
 *     cc embed.c -o embed $(pkg-config --cflags --libs gstreamer-1.0)
 */

/* GValueArray is deprecated, but it is what gst_util_set_object_array() takes. */
#define GLIB_DISABLE_DEPRECATION_WARNINGS
#include <gst/gst.h>

enum { RATE = 48000 };

static const char PIPELINE[] =
    "appsrc name=probe format=time "
    "    caps=audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=1 ! tee name=r "
    "r. ! adversary.reference "
    "r. ! privacyplant name=plant noise-variance=2e-6 ! adversary.response "
    "lsestimator name=adversary length=3";

/* Taps are a GstValueArray. To give g_object_set() a GValueArray for them would crash. */
static void set_taps(GstElement *element, const char *name, const double *taps, guint count)
{
    GValueArray *array = g_value_array_new(count);
    GValue value = G_VALUE_INIT;
    g_value_init(&value, G_TYPE_DOUBLE);
    for (guint i = 0; i < count; i++) {
        g_value_set_double(&value, taps[i]);
        g_value_array_append(array, &value);
    }
    gst_util_set_object_array(G_OBJECT(element), name, array);
    g_value_array_free(array);
}

static void push_a_second(GstElement *probe)
{
    float *samples = g_new(float, RATE);
    for (int i = 0; i < RATE; i++)
        samples[i] = (float)g_random_double_range(-1, 1);
    GstBuffer *buffer = gst_buffer_new_wrapped(samples, RATE * sizeof *samples);
    GstFlowReturn flow = GST_FLOW_OK;
    g_signal_emit_by_name(probe, "push-buffer", buffer, &flow);
    gst_buffer_unref(buffer);
}

static gboolean await_report(GstBus *bus, GError **error)
{
    const GstMessageType wanted = GST_MESSAGE_ELEMENT | GST_MESSAGE_ERROR;
    while (*error == NULL) {
        g_autoptr(GstMessage) message = gst_bus_timed_pop_filtered(bus, 30 * GST_SECOND, wanted);
        if (message == NULL)
            g_set_error_literal(error, GST_CORE_ERROR, GST_CORE_ERROR_FAILED, "no report has come");
        else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR)
            gst_message_parse_error(message, error, NULL);
        else if (gst_message_has_name(message, "lsestimator"))
            return TRUE;
    }
    return FALSE;
}

static void run(GstElement *pipeline, GError **error)
{
    const double taps[] = {1, 0.5, -0.2};
    const double variances[] = {2e-6, 2e-4, 2e-2};
    g_autoptr(GstElement) probe = gst_bin_get_by_name(GST_BIN(pipeline), "probe");
    g_autoptr(GstElement) plant = gst_bin_get_by_name(GST_BIN(pipeline), "plant");
    g_autoptr(GstElement) adversary = gst_bin_get_by_name(GST_BIN(pipeline), "adversary");
    g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);

    set_taps(plant, "plant-taps", taps, G_N_ELEMENTS(taps));
    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    for (gsize i = 0; i < G_N_ELEMENTS(variances); i++) {
        g_object_set(plant, "noise-variance", variances[i], NULL);
        g_signal_emit_by_name(adversary, "reset");
        push_a_second(probe);
        if (!await_report(bus, error))
            break;
        double trace_p = 0;
        g_object_get(adversary, "latest-trace-p", &trace_p, NULL);
        g_print("noise variance %.0e: the error is %.2e\n", variances[i], trace_p);
    }
    gst_element_set_state(pipeline, GST_STATE_NULL);
}

int main(int argc, char **argv)
{
    gst_init(&argc, &argv);
    g_autoptr(GError) error = NULL;
    /* Without this flag, a pipeline that lacks an element is built without it. */
    g_autoptr(GstElement) pipeline =
        gst_parse_launch_full(PIPELINE, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &error);
    if (pipeline != NULL)
        run(pipeline, &error);
    if (error != NULL)
        g_printerr("%s\n", error->message);
    return error != NULL;
}
