import ij.ImagePlus;
import ij.ImageStack;
import ij.io.Opener;
import ij.measure.Calibration;
import ij.plugin.FileInfoVirtualStack;
import java.util.ArrayList;
import java.util.List;

/** Prints what ImageJ sees in each file, as one line of JSON. */
public class Probe {
    public static void main(String[] paths) {
        for (String path : paths) {
            String seen;
            try {
                seen = describe(open(path));
            } catch (Throwable error) {
                seen = "null";
            }
            System.out.println("SEEN " + seen);
        }
        System.exit(0);
    }

    static ImagePlus open(String path) {
        boolean large = new java.io.File(path).length() > 1L << 30;
        return large ? FileInfoVirtualStack.openVirtual(path) : new Opener().openImage(path);
    }

    static String describe(ImagePlus image) {
        Calibration calibration = image.getCalibration();
        ImageStack stack = image.getStack();
        List<Double> values = new ArrayList<>();
        // Of a virtual stack, only a corner of the last plane.
        boolean all = !stack.isVirtual();
        for (int plane = all ? 1 : stack.getSize(); plane <= stack.getSize(); plane++) {
            var pixels = stack.getProcessor(plane);
            for (int at = 0; at < (all ? pixels.getPixelCount() : 4); at++) {
                double raw = image.getBitDepth() == 24 ? pixels.get(at) & 0xFFFFFF : pixels.getf(at);
                values.add(image.getBitDepth() < 24 ? calibration.getCValue(raw) : raw);
            }
        }
        return String.format(
            "{\"bits\": %s, \"czt\": [%s, %s, %s], \"voxel\": [%s, %s, %s], \"unit\": \"%s\", "
                + "\"vunit\": \"%s\", \"range\": [%s, %s], \"info\": \"%s\", \"values\": %s}",
            image.getBitDepth(), image.getNChannels(), image.getNSlices(), image.getNFrames(),
            calibration.pixelDepth, calibration.pixelHeight, calibration.pixelWidth,
            calibration.getUnit().replace('\u00b5', 'u'), calibration.getValueUnit(),
            calibration.getCValue(image.getDisplayRangeMin()),
            calibration.getCValue(image.getDisplayRangeMax()),
            String.valueOf(image.getInfoProperty()).replaceAll("[^\\w ]", " "), values);
    }
}
