/*M!999999\- enable the sandbox mode */
-- MySQL dump 10.13  Distrib 8.0.36, for Linux (x86_64)
/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
CREATE DATABASE /*!32312 IF NOT EXISTS*/ `shop` /*!40100 DEFAULT CHARACTER SET utf8mb4 */ /*!80016 DEFAULT ENCRYPTION='N' */;
USE `shop`;

DROP TABLE IF EXISTS `line`;
CREATE TABLE `line` (
  `order_id` int unsigned NOT NULL,
  `n` tinyint NOT NULL DEFAULT '1',
  `key` varchar(20) CHARACTER SET ascii COLLATE ascii_bin DEFAULT 'it\'s' COMMENT 'a ''key''; of sorts',
  `price` decimal(10,2) unsigned zerofill NOT NULL DEFAULT '00000000.00',
  `total` decimal(12,2) GENERATED ALWAYS AS ((`price` * `n`)) STORED,
  PRIMARY KEY (`order_id`,`n`) USING BTREE,
  UNIQUE KEY `short_key` (`key`(4)),
  KEY `by_price` (`price`),
  FULLTEXT KEY `words` (`key`),
  CONSTRAINT `line_order` FOREIGN KEY (`order_id`) REFERENCES `order` (`id`) ON DELETE SET NULL ON UPDATE NO ACTION,
  CONSTRAINT `line_chk_1` CHECK (((`n` / 2) > 0)),
  CONSTRAINT `line_chk_2` CHECK ((`price` < 5)) /*!80016 NOT ENFORCED */
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci COMMENT='lines';

LOCK TABLES `line` WRITE;
/*!40000 ALTER TABLE `line` DISABLE KEYS */;
INSERT INTO `line` VALUES (1,1,'a\'); CREATE TABLE no (x int); --',1.00),(1,2,_binary '\0\\',2.00);
/*!40000 ALTER TABLE `line` ENABLE KEYS */;
UNLOCK TABLES;

/*!50001 DROP VIEW IF EXISTS `spend`*/;
/*!50001 CREATE VIEW `spend` AS SELECT 
 1 AS `order_id`,
 1 AS `total`*/;

# Written as phpMyAdmin does: it's the keys that come last.
CREATE TABLE `order` (
  `id` int(10) unsigned NOT NULL,
  `status` enum('new','paid') NOT NULL DEFAULT 'new',
  `urgent` tinyint(1) NOT NULL DEFAULT '0',
  `gift` bit(1) DEFAULT b'0',
  `channel` varchar(8) DEFAULT NULL,
  `placed` datetime(6) NOT NULL DEFAULT '0000-00-00 00:00:00',
  `changed` timestamp NULL DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP,
  `extra` json DEFAULT NULL,
  CONSTRAINT `order_chk_1` CHECK ((`channel` in (_utf8mb4'web',_utf8mb4'shop')))
) ENGINE=InnoDB AUTO_INCREMENT=7 DEFAULT CHARSET=utf8mb4
/*!50100 PARTITION BY HASH (`id`) PARTITIONS 4 */;
ALTER TABLE `order`
  ADD PRIMARY KEY (`id`),
  ADD UNIQUE KEY `one_a_moment` (`channel`,`placed`),
  ADD KEY `by_status` (`status`);
ALTER TABLE `order`
  MODIFY `id` int(10) unsigned NOT NULL AUTO_INCREMENT, AUTO_INCREMENT=7;

DELIMITER ;;
/*!50003 CREATE*/ /*!50017 DEFINER=`root`@`localhost`*/ /*!50003 TRIGGER `priced` BEFORE INSERT ON `line` FOR EACH ROW BEGIN
  IF NEW.price = 0 THEN SET NEW.price = 1; END IF;
END */;;
DELIMITER $$
CREATE DEFINER=`root`@`%` PROCEDURE `report`()
BEGIN
  CREATE TEMPORARY TABLE scratch (x int);
END$$
DELIMITER ;

/*!50001 DROP VIEW IF EXISTS `spend`*/;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=`root`@`localhost` SQL SECURITY DEFINER */
/*!50001 VIEW `spend` AS select `shop`.`line`.`order_id` AS `order_id`,sum(ifnull(`shop`.`line`.`total`,0)) AS `total` from `shop`.`line` group by `shop`.`line`.`order_id` */;
