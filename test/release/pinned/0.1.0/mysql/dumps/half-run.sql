/*M!999999\- enable the sandbox mode */ 

/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!40101 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;
DROP TABLE IF EXISTS `audit`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit` (
  `note` varchar(40) DEFAULT NULL
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `audit` WRITE;
/*!40000 ALTER TABLE `audit` DISABLE KEYS */;
INSERT INTO `audit` VALUES
('before the index'),
('after the index');
/*!40000 ALTER TABLE `audit` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `directory`;
/*!50001 DROP VIEW IF EXISTS `directory`*/;
SET @saved_cs_client     = @@character_set_client;
SET character_set_client = utf8mb4;
/*!50001 CREATE VIEW `directory` AS SELECT
 NULL AS `id`,
 NULL AS `email` */;
SET character_set_client = @saved_cs_client;
DROP TABLE IF EXISTS `people`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `people` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `name` varchar(80) NOT NULL,
  `email` varchar(80) DEFAULT NULL,
  `mood` enum('calm','glad') DEFAULT 'calm',
  PRIMARY KEY (`id`),
  UNIQUE KEY `people_email` (`email`)
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci COMMENT='Who''s who';
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `people` WRITE;
/*!40000 ALTER TABLE `people` DISABLE KEYS */;
INSERT INTO `people` VALUES
(1,'Ada','ada@example.com','calm'),
(2,'Zoë O\'Neil','zoe@example.com','calm');
/*!40000 ALTER TABLE `people` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `posts`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `posts` (
  `id` int(11) NOT NULL,
  `author` bigint(20) DEFAULT NULL,
  `title` varchar(80) DEFAULT NULL,
  `score` int(11) DEFAULT 0,
  PRIMARY KEY (`id`),
  KEY `by_author` (`author`),
  CONSTRAINT `post_author` FOREIGN KEY (`author`) REFERENCES `people` (`id`) ON DELETE CASCADE,
  CONSTRAINT `has_title` CHECK (`title` <> '')
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `posts` WRITE;
/*!40000 ALTER TABLE `posts` DISABLE KEYS */;
INSERT INTO `posts` VALUES
(1,1,'Notes; part one',5),
(2,2,'A reply',5);
/*!40000 ALTER TABLE `posts` ENABLE KEYS */;
UNLOCK TABLES;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_CREATE_USER,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50017 DEFINER=`root`@`localhost`*/ /*!50003 TRIGGER `trim_title` BEFORE INSERT ON `posts` FOR EACH ROW
BEGIN
  SET NEW.title = TRIM(NEW.title);
END 
*/;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
DROP TABLE IF EXISTS `schemaplan_revisions`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `schemaplan_revisions` (
  `version` varchar(255) NOT NULL,
  `description` longtext NOT NULL,
  `kind` longtext NOT NULL,
  `state` longtext NOT NULL,
  `direction` longtext NOT NULL,
  `statements_done` bigint(20) NOT NULL,
  `statements_total` bigint(20) NOT NULL,
  `hash` longtext NOT NULL,
  `statements_hash` longtext DEFAULT NULL,
  `started_at` datetime(3) NOT NULL,
  `duration_ms` bigint(20) NOT NULL,
  `error` longtext DEFAULT NULL,
  `error_statement` longtext DEFAULT NULL,
  `tool_version` longtext NOT NULL,
  `batch` bigint(20) NOT NULL,
  `apply_order` bigint(20) NOT NULL,
  `progress` longtext DEFAULT NULL,
  `metadata` longtext DEFAULT NULL,
  `down_sql` longtext DEFAULT NULL,
  PRIMARY KEY (`version`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `schemaplan_revisions` WRITE;
/*!40000 ALTER TABLE `schemaplan_revisions` DISABLE KEYS */;
INSERT INTO `schemaplan_revisions` VALUES
('20261220005451','first','migration','ok','up',5,5,'h1:H3M3W6fP/gsamjmCtmpQ+fut07Pxe58ZGl7SeZwZzUI=','h1:FMkoGeoyNMqX515vAbyoo9t3V3LpdOvRH0wDff2zS8k=','2026-12-20 00:55:08.612',237,NULL,NULL,'0.1.0',1,1,NULL,NULL,'DROP VIEW `directory`;\nDROP FUNCTION `twice`;\nDROP TABLE `posts`;\nDROP TABLE `people`;\n'),
('20261220005452','rows','migration','ok','up',2,2,'h1:+VXE3OqB3SuESyi0H4K6lvfyIn5Dp2P4yeeQcZ/lS3Y=','h1:IkRO5rckQ3Oy4sT1p5/zdt+j2x3Y/1S/wmfIgBalMjU=','2026-12-20 00:55:08.851',5,NULL,NULL,'0.1.0',1,2,NULL,NULL,'DELETE FROM posts;\nDELETE FROM people;\n'),
('20261220005453','score','migration','ok','up',1,1,'h1:w6Y+qOX15L/az3YXJshSZ1W+jKbh3EFXvb4jYCiteIQ=','h1:BgLOyKZ8s66DejfVkZAmjWMLJNUT1PILnV4BprvMdAw=','2026-12-20 00:55:08.858',6,NULL,NULL,'0.1.0',1,3,NULL,NULL,'UPDATE posts SET score = score - 5;\n'),
('20261220005454','audit','migration','ok','up',4,4,'h1:DiJpqy/yWA2vqFvD8h7mSCibuJhI1f8mCAl0wRhpnR0=','h1:C1GcXblOuOQT/yKzjmsKFx4cZBp45Yls96903dax8RU=','2026-12-20 00:55:08.865',18,NULL,NULL,'0.1.0',1,4,NULL,NULL,'DROP INDEX people_email ON people;\nDROP TABLE audit;\n'),
('20261220005456','widen','migration','ongoing','up',4,5,'h1:5Seq0+QRr7r/O0P3iPZ+T7wZW301OBqd6XX7GrEXH88=',NULL,'2026-12-20 00:55:10.000',120,NULL,NULL,'0.1.0',2,5,'{\"done\":4,\"hash\":\"h1:umqbJZ2ZYnJO3w7RU4DvB2rWs8clRgeuC1/0tfFMt58=\",\"doubt\":{\"start\":4,\"end\":5,\"hash\":\"h1:F5Zi0DtGeB9Xnh92cx/I2pYvC9p+ecQGGVU1dp6Jnlg=\",\"evidence\":\"moctv9NlhbkWl4cM0b+CcLzy8VHLtDUFLgkXslDCEC8=\"}}',NULL,NULL);
/*!40000 ALTER TABLE `schemaplan_revisions` ENABLE KEYS */;
UNLOCK TABLES;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_CREATE_USER,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 DROP FUNCTION IF EXISTS `twice` */;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` FUNCTION `twice`(n bigint) RETURNS bigint(20)
    DETERMINISTIC
RETURN n * 2
;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50001 DROP VIEW IF EXISTS `directory`*/;
/*!50001 SET @saved_cs_client          = @@character_set_client */;
/*!50001 SET @saved_cs_results         = @@character_set_results */;
/*!50001 SET @saved_col_connection     = @@collation_connection */;
/*!50001 SET character_set_client      = utf8mb4 */;
/*!50001 SET character_set_results     = utf8mb4 */;
/*!50001 SET collation_connection      = utf8mb4_general_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=`root`@`localhost` SQL SECURITY DEFINER */
/*!50001 VIEW `directory` AS select `people`.`id` AS `id`,`people`.`email` AS `email` from `people` */;
/*!50001 SET character_set_client      = @saved_cs_client */;
/*!50001 SET character_set_results     = @saved_cs_results */;
/*!50001 SET collation_connection      = @saved_col_connection */;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

