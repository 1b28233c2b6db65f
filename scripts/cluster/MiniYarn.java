import java.io.FileOutputStream;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.MiniYARNCluster;

/** Hadoop's own resource manager and one node manager, on 127.0.0.1. Writes their settings to the file that it is given. */
public class MiniYarn {
  public static void main(String[] args) throws Exception {
    var conf = new YarnConfiguration();
    for (var daemon : new String[] {"resourcemanager", "nodemanager"}) {
      conf.set("yarn." + daemon + ".hostname", "127.0.0.1");
      conf.set("yarn." + daemon + ".bind-host", "127.0.0.1");
    }
    conf.set("yarn.nodemanager.disk-health-checker.max-disk-utilization-per-disk-percentage", "100");
    conf.set("yarn.scheduler.capacity.root.queues", "default");
    conf.set("yarn.scheduler.capacity.root.default.capacity", "100");
    conf.set("yarn.scheduler.capacity.maximum-am-resource-percent", "0.5");
    conf.set("yarn.minicluster.yarn.nodemanager.resource.memory-mb", "12288");
    var cluster = new MiniYARNCluster("yarn", 1, 1, 1);
    cluster.init(conf);
    cluster.start();
    Runtime.getRuntime().addShutdownHook(new Thread(cluster::stop));
    try (var file = new FileOutputStream(args[0])) {
      cluster.getConfig().writeXml(file);
    }
    System.out.println("YARN is ready");
    Thread.currentThread().join();
  }
}
