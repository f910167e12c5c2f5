import java.nio.file.Path;
import javax.imageio.ImageIO;
import org.dl4jebs.bd.BdModel;

/** Prints the class of a dark image and of a bright one. */
public final class Deploy {
  public static void main(String[] arguments) throws Exception {
    try (BdModel model = BdModel.load(Path.of(arguments[0]))) {
      for (String image : new String[] {"images/dark/0.png", "images/light/1.png"}) {
        System.out.print(model.classify(ImageIO.read(Path.of(image).toFile())) + " ");
      }
      System.out.println(model.layers().get(1).weightBits() + " " + model.kernel());
    }
  }
}
